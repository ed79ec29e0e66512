//! The syntax tree of a query.

use super::Function;

/// Byte offsets into the query.
pub type Span = std::ops::Range<usize>;

#[derive(Debug, Clone, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum ExprKind {
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>),
    Negate(Box<Expr>),
    Union(Vec<Expr>),
    Sequence(Vec<Expr>),
    Text(String),
    Number(f64),
    Variable(String),
    Call(Function, Vec<Expr>),
    Filter(Box<Expr>, Vec<Predicate>),
    Path(Start, Vec<Step>),
    /// `nodes/expression`: the expression with each of the nodes as its context.
    Each(Box<Expr>, Box<Expr>),
    View(Box<View>),
}

/// The forms that positive XQuery adds to XPath.
#[derive(Debug, Clone, PartialEq)]
pub enum View {
    For {
        variable: String,
        source: Expr,
        body: Expr,
    },
    Let {
        variable: String,
        source: Expr,
        body: Expr,
    },
    /// Also a `where` clause, which has no `otherwise`.
    If {
        condition: Expr,
        then: Expr,
        otherwise: Option<Expr>,
    },
    Annot {
        token: String,
        body: Expr,
    },
    Element {
        name: Expr,
        content: Expr,
    },
    Attribute {
        name: Expr,
        content: Expr,
    },
}

impl Expr {
    /// The expressions directly inside this one, those in predicates included.
    pub fn parts(&self) -> Vec<&Self> {
        fn tests(predicates: &[Predicate]) -> impl Iterator<Item = &Expr> {
            predicates.iter().filter_map(|predicate| match predicate {
                Predicate::Test(test) => Some(test),
                _ => None,
            })
        }
        match &self.kind {
            ExprKind::Text(_) | ExprKind::Number(_) | ExprKind::Variable(_) => Vec::new(),
            ExprKind::Or(parts)
            | ExprKind::And(parts)
            | ExprKind::Union(parts)
            | ExprKind::Sequence(parts)
            | ExprKind::Call(_, parts) => parts.iter().collect(),
            ExprKind::Compare(_, left, right)
            | ExprKind::Arithmetic(_, left, right)
            | ExprKind::Each(left, right) => {
                vec![left, right]
            }
            ExprKind::Negate(operand) => vec![operand],
            ExprKind::Filter(inner, predicates) => {
                [&**inner].into_iter().chain(tests(predicates)).collect()
            }
            ExprKind::Path(start, steps) => {
                let start = if let Start::Nodes(inner) = start {
                    Some(&**inner)
                } else {
                    None
                };
                start
                    .into_iter()
                    .chain(steps.iter().flat_map(|step| tests(&step.predicates)))
                    .collect()
            }
            ExprKind::View(view) => match &**view {
                View::For { source, body, .. } | View::Let { source, body, .. } => {
                    vec![source, body]
                }
                View::If {
                    condition,
                    then,
                    otherwise,
                } => [condition, then].into_iter().chain(otherwise).collect(),
                View::Annot { body, .. } => vec![body],
                View::Element { name, content } | View::Attribute { name, content } => {
                    vec![name, content]
                }
            },
        }
    }

    /// The first part, at any depth, that passes `test`. The whole counts as one.
    pub fn find(&self, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        if test(self) {
            Some(self)
        } else {
            self.parts().into_iter().find_map(|part| part.find(test))
        }
    }

    pub fn is_view(&self) -> bool {
        self.find(&|part| matches!(part.kind, ExprKind::View(_)))
            .is_some()
    }
}

impl Step {
    /// `axis::node()` and no more, as `.` and `//` stand for.
    pub fn is_bare(&self, axis: Axis) -> bool {
        self.axis == axis && self.test == NodeTest::Node && self.predicates.is_empty()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Start {
    Root,
    Context,
    Nodes(Box<Expr>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Predicate>,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Predicate {
    Test(Expr),
    /// `[1..3]`
    AnyOf(Positions),
    /// `{1..3}`
    AllOf(Positions),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Positions {
    pub first: u32,
    pub last: u32,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum NodeTest {
    /// A missing `local` is `*`.
    Name {
        prefix: Prefix,
        local: Option<String>,
    },
    Node,
    Text,
    Comment,
    Instruction(Option<String>),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Prefix {
    None,
    Any,
    Named(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    Itself,
    Parent,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
}

impl Axis {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "child" => Self::Child,
            "descendant" => Self::Descendant,
            "descendant-or-self" => Self::DescendantOrSelf,
            "attribute" => Self::Attribute,
            "self" => Self::Itself,
            "parent" => Self::Parent,
            "ancestor" | "a" => Self::Ancestor,
            "ancestor-or-self" | "aos" => Self::AncestorOrSelf,
            "following-sibling" | "fs" => Self::FollowingSibling,
            "preceding-sibling" | "ps" => Self::PrecedingSibling,
            "following" | "f" => Self::Following,
            "preceding" | "p" => Self::Preceding,
            _ => return None,
        })
    }

    /// Positions on the axis count against document order.
    pub fn is_reverse(self) -> bool {
        self.is_upward() || matches!(self, Self::PrecedingSibling | Self::Preceding)
    }

    pub fn is_upward(self) -> bool {
        matches!(self, Self::Parent | Self::Ancestor | Self::AncestorOrSelf)
    }

    pub fn is_downward(self) -> bool {
        self.is_deep() || matches!(self, Self::Child | Self::Attribute)
    }

    /// The axis goes down any number of levels.
    pub fn is_deep(self) -> bool {
        matches!(self, Self::Descendant | Self::DescendantOrSelf)
    }

    pub fn is_sibling(self) -> bool {
        matches!(self, Self::FollowingSibling | Self::PrecedingSibling)
    }

    pub fn is_sideways(self) -> bool {
        self.is_sibling() || matches!(self, Self::Following | Self::Preceding)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// The comparison that holds with its operands swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }

    pub fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

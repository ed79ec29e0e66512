//! An expression in two spellings: as a user would write it, and as sxd gets it right.

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Nodes,
    Boolean,
    Number,
    Text,
}

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Binding {
    Or,
    And,
    Equality,
    Relation,
    Sum,
    Product,
    Sign,
    Union,
    Path,
    Primary,
}

#[derive(Clone)]
pub struct Expr {
    /// With abbreviations, extensions, implicit conversions and no needless parentheses.
    pub ours: String,
    /// In plain XPath 1.0 and the functions of [`super::functions`].
    pub theirs: String,
    pub kind: Type,
    pub binding: Binding,
    /// The node-set may hold an attribute.
    pub has_attributes: bool,
    /// For the min, max or avg of a node-set, that set as sxd gets it.
    pub summarized: Option<String>,
}

impl Expr {
    pub fn new(kind: Type, ours: impl Into<String>, theirs: impl Into<String>) -> Self {
        Self {
            ours: ours.into(),
            theirs: theirs.into(),
            kind,
            binding: Binding::Primary,
            has_attributes: false,
            summarized: None,
        }
    }

    pub fn same(kind: Type, text: &str) -> Self {
        Self::new(kind, text, text)
    }

    pub fn call(kind: Type, name: &str, arguments: &[Self]) -> Self {
        let list = |spelling: fn(&Self) -> &str| {
            arguments
                .iter()
                .map(spelling)
                .collect::<Vec<_>>()
                .join(", ")
        };
        let (ours, theirs) = (list(|each| &each.ours), list(|each| &each.theirs));
        Self::new(kind, format!("{name}({ours})"), format!("{name}({theirs})"))
    }

    pub fn binary(kind: Type, left: &Self, operator: &str, right: &Self) -> Self {
        let binding = match operator {
            "or" => Binding::Or,
            "and" => Binding::And,
            "=" | "!=" => Binding::Equality,
            "<" | "<=" | ">" | ">=" => Binding::Relation,
            "+" | "-" => Binding::Sum,
            "|" => Binding::Union,
            _ => Binding::Product,
        };
        let ours = format!(
            "{} {operator} {}",
            left.grouped_if(left.binding < binding),
            right.grouped_if(right.binding <= binding)
        );
        let theirs = format!("({}) {operator} ({})", left.theirs, right.theirs);
        Self {
            binding,
            has_attributes: left.has_attributes || right.has_attributes,
            ..Self::new(kind, ours, theirs)
        }
    }

    pub fn comparison(left: &Self, operator: &str, right: &Self) -> Self {
        let plain = Self::binary(Type::Boolean, left, operator, right);
        let kinds = [left.kind, right.kind];
        let sxd_is_right =
            !kinds.contains(&Type::Text) && (operator == "=" || !kinds.contains(&Type::Nodes));
        let mut theirs = if sxd_is_right {
            plain.theirs.clone()
        } else {
            format!("compare({}, '{operator}', {})", left.theirs, right.theirs)
        };
        if operator == "!=" {
            // Unlike NaN, the min, max or avg of nothing is not unequal to anything.
            for nodes in left.summarized.iter().chain(&right.summarized) {
                theirs = format!("({theirs}) and ({nodes})");
            }
        }
        plain.meaning(theirs)
    }

    /// The same expression for us, and another spelling for sxd.
    pub fn meaning(self, theirs: String) -> Self {
        Self { theirs, ..self }
    }

    pub fn grouped_if(&self, is_needed: bool) -> String {
        if is_needed {
            format!("({})", self.ours)
        } else {
            self.ours.clone()
        }
    }

    /// For a place that converts its value to `kind`. sxd writes negative zero as `-0`.
    pub fn converted(self, kind: Type) -> Self {
        let theirs = match (self.kind, kind) {
            (Type::Number, Type::Text) => format!("string(({}) + 0)", self.theirs),
            (Type::Text, Type::Number) => format!("number({})", self.theirs),
            _ => return self,
        };
        self.meaning(theirs)
    }

    /// With brackets. sxd cuts off the fraction of a number that stands for a position.
    pub fn into_predicate(self) -> Self {
        let theirs = match self.kind {
            Type::Number => format!("[position() = ({})]", self.theirs),
            _ => format!("[{}]", self.theirs),
        };
        Self::new(Type::Boolean, format!("[{}]", self.ours), theirs)
    }
}

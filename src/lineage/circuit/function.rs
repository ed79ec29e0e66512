//! The functions of the lineage language: names and types.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Type {
    Boolean,
    Number,
    String,
    List,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// The comparison that says the same with its sides exchanged.
    pub fn flipped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            symmetric => symmetric,
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Eq | Self::Ne)
    }

    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Gt => left > right,
            Self::Ge => left >= right,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Function {
    Compare(Comparison),
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Neg,
    Floor,
    Ceiling,
    Round,
    Number,
    String,
    Boolean,
    Concat,
    Contains,
    StartsWith,
    EndsWith,
    HasToken,
    /// Its second argument is a displayed [`Pattern`](crate::model::pattern::Pattern).
    Matches,
    Substring,
    SubstringBefore,
    SubstringAfter,
    StringLength,
    NormalizeSpace,
    Translate,
    LowerCase,
    UpperCase,
    Count,
    Sum,
    Min,
    Max,
    Avg,
    Text,
    /// `if` as written, and between strings.
    If,
    /// `if` between numbers.
    IfNumber,
    /// Some items of a list: so many, after so many others.
    Slice,
    /// `if` between lists.
    Pick,
    /// Joins strings or a list, keeping only what matters to `number()`. It has no name.
    Numeric,
    /// Adds numbers or a list without the noise of rounding. It has no name either.
    Total,
}

const NAMES: [(&str, Function); 42] = [
    ("eq", Function::Compare(Comparison::Eq)),
    ("add", Function::Add),
    ("if", Function::If),
    ("ne", Function::Compare(Comparison::Ne)),
    ("lt", Function::Compare(Comparison::Lt)),
    ("le", Function::Compare(Comparison::Le)),
    ("gt", Function::Compare(Comparison::Gt)),
    ("ge", Function::Compare(Comparison::Ge)),
    ("sub", Function::Sub),
    ("mul", Function::Mul),
    ("div", Function::Div),
    ("mod", Function::Mod),
    ("neg", Function::Neg),
    ("floor", Function::Floor),
    ("ceiling", Function::Ceiling),
    ("round", Function::Round),
    ("number", Function::Number),
    ("string", Function::String),
    ("boolean", Function::Boolean),
    ("concat", Function::Concat),
    ("contains", Function::Contains),
    ("starts-with", Function::StartsWith),
    ("ends-with", Function::EndsWith),
    ("has-token", Function::HasToken),
    ("matches", Function::Matches),
    ("substring", Function::Substring),
    ("substring-before", Function::SubstringBefore),
    ("substring-after", Function::SubstringAfter),
    ("string-length", Function::StringLength),
    ("normalize-space", Function::NormalizeSpace),
    ("translate", Function::Translate),
    ("lower-case", Function::LowerCase),
    ("upper-case", Function::UpperCase),
    ("count", Function::Count),
    ("sum", Function::Sum),
    ("min", Function::Min),
    ("max", Function::Max),
    ("avg", Function::Avg),
    ("text", Function::Text),
    ("slice", Function::Slice),
    ("pick", Function::Pick),
    ("if", Function::IfNumber),
];

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        NAMES
            .iter()
            .find(|entry| entry.0 == name)
            .map(|entry| entry.1)
    }

    pub fn name(self) -> &'static str {
        NAMES
            .iter()
            .find(|entry| entry.1 == self)
            .map_or("", |entry| entry.0)
    }

    pub fn accepts(self, arguments: usize) -> bool {
        use Function::*;
        match self {
            Add | Concat => arguments >= 1,
            Compare(_) | Sub | Mul | Div | Mod | Contains | StartsWith | EndsWith | HasToken
            | Matches | SubstringBefore | SubstringAfter => arguments == 2,
            Substring => arguments == 2 || arguments == 3,
            Translate | If | IfNumber | Slice | Pick => arguments == 3,
            _ => arguments == 1,
        }
    }

    /// The type that an argument is converted to, unless the function takes any.
    pub fn parameter(self, position: usize) -> Option<Type> {
        use Function::*;
        match (self, position) {
            (If | IfNumber | Pick, 0) => Some(Type::Boolean),
            (Slice, 0) | (Pick, _) => Some(Type::List),
            (Compare(_) | Number | String | Boolean | If | Numeric | Total, _) => None,
            (Add | Sub | Mul | Div | Mod | Neg | Floor | Ceiling | Round | IfNumber, _)
            | (Substring | Slice, 1..) => Some(Type::Number),
            (Count | Sum | Min | Max | Avg | Text, _) => Some(Type::List),
            _ => Some(Type::String),
        }
    }

    pub fn result(self) -> Type {
        use Function::*;
        match self {
            Compare(_) | Boolean | Contains | StartsWith | EndsWith | HasToken | Matches => {
                Type::Boolean
            }
            String | Concat | Substring | SubstringBefore | SubstringAfter | NormalizeSpace
            | Translate | LowerCase | UpperCase | Text | If | Numeric => Type::String,
            Slice | Pick => Type::List,
            _ => Type::Number,
        }
    }
}

//! The function library: names, arguments and result types.

/// The types of XPath values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Nodes,
    Boolean,
    Number,
    Text,
}

const MANY: usize = usize::MAX;

macro_rules! functions {
    ($($variant:ident $name:literal $least:literal ..= $most:expr => $result:ident,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Function { $($variant,)* }

        impl Function {
            pub fn named(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$variant),)* _ => None }
            }

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub fn result(self) -> Type {
                match self { $(Self::$variant => Type::$result,)* }
            }

            fn arity(self) -> (usize, usize) {
                match self { $(Self::$variant => ($least, $most),)* }
            }
        }
    };
}

functions! {
    Last "last" 0..=0 => Number,
    Position "position" 0..=0 => Number,
    Count "count" 1..=1 => Number,
    Id "id" 1..=1 => Nodes,
    LocalName "local-name" 0..=1 => Text,
    NamespaceUri "namespace-uri" 0..=1 => Text,
    Name "name" 0..=1 => Text,
    String "string" 0..=1 => Text,
    Concat "concat" 2..=MANY => Text,
    StartsWith "starts-with" 2..=2 => Boolean,
    EndsWith "ends-with" 2..=2 => Boolean,
    Contains "contains" 2..=2 => Boolean,
    ContainsWithin "contains-within" 3..=3 => Boolean,
    Matches "matches" 2..=3 => Boolean,
    SubstringBefore "substring-before" 2..=2 => Text,
    SubstringAfter "substring-after" 2..=2 => Text,
    Substring "substring" 2..=3 => Text,
    StringLength "string-length" 0..=1 => Number,
    NormalizeSpace "normalize-space" 0..=1 => Text,
    Translate "translate" 3..=3 => Text,
    LowerCase "lower-case" 1..=1 => Text,
    UpperCase "upper-case" 1..=1 => Text,
    Boolean "boolean" 1..=1 => Boolean,
    Not "not" 1..=1 => Boolean,
    True "true" 0..=0 => Boolean,
    False "false" 0..=0 => Boolean,
    Lang "lang" 1..=1 => Boolean,
    Number "number" 0..=1 => Number,
    Sum "sum" 1..=1 => Number,
    Min "min" 1..=1 => Number,
    Max "max" 1..=1 => Number,
    Avg "avg" 1..=1 => Number,
    Floor "floor" 1..=1 => Number,
    Ceiling "ceiling" 1..=1 => Number,
    Round "round" 1..=1 => Number,
    Cprob "cprob" 0..=0 => Number,
    Eprob "eprob" 0..=0 => Number,
}

impl Function {
    /// Why the function cannot take that many arguments, if it cannot.
    pub fn arity_complaint(self, given: usize) -> Option<String> {
        let (least, most) = self.arity();
        let wanted = match (least, most) {
            _ if (least..=most).contains(&given) => return None,
            (1, 1) => "1 argument".to_owned(),
            (_, MANY) => format!("at least {least} arguments"),
            _ if least == most => format!("{least} arguments"),
            _ => format!("{least} or {most} arguments"),
        };
        Some(format!("{}() takes {wanted}, not {given}", self.name()))
    }

    /// Without an argument, the function applies to the context node.
    pub fn defaults_to_context(self) -> bool {
        self.arity() == (0, 1)
    }

    pub fn is_aggregate(self) -> bool {
        matches!(
            self,
            Self::Count | Self::Sum | Self::Min | Self::Max | Self::Avg
        )
    }

    pub fn is_about_names(self) -> bool {
        matches!(self, Self::Name | Self::LocalName | Self::NamespaceUri)
    }
}

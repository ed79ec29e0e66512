//! Probabilistic documents as trees.

/// What the prefix `x` stands for.
pub const NAMESPACE: &str = "urn:x";

/// Independent documents in one database.
#[derive(Debug, Clone)]
pub struct Collection {
    pub documents: Vec<Document>,
}

#[derive(Debug, Clone)]
pub struct Document {
    /// Declarations of element types. Those that make `id` an ID are always added.
    pub dtd: &'static str,
    /// The weights of each shared variable's values.
    pub variables: Vec<Vec<f64>>,
    /// One element, alone or in a `Det`, or one choice of elements.
    pub root: Node,
    /// Whether a comment stands before the root.
    pub has_prolog: bool,
}

/// A variable and one of its values.
pub type Assignment = (usize, usize);

#[derive(Debug, Clone)]
pub enum Node {
    Element(Element),
    Text(&'static str),
    Comment(&'static str),
    Instruction {
        target: &'static str,
        data: &'static str,
    },
    /// At most one branch, written as `prob` and `poss`.
    Prob(Vec<Branch>),
    /// At most one branch.
    Mux(Vec<Branch>),
    /// Each branch independently.
    Ind(Vec<Branch>),
    /// At most one of the weighted subsets of the parts.
    Exp {
        parts: Vec<Vec<Node>>,
        subsets: Vec<(f64, Vec<usize>)>,
    },
    /// Content that exists where all the assignments hold.
    Cie {
        condition: Vec<Assignment>,
        content: Vec<Node>,
    },
    /// Content that is all there.
    Det(Vec<Node>),
    /// At most one of the elements in the content that have a `rival` number. It has no markup:
    /// each carries its weight in an attribute, `c` or if it stands alone `m`.
    Rivals {
        weights: Vec<f64>,
        content: Box<Node>,
    },
}

#[derive(Debug, Clone, Default)]
pub struct Element {
    pub name: &'static str,
    pub attributes: Vec<(&'static str, String)>,
    /// Written as `p:rv`.
    pub condition: Vec<Assignment>,
    /// Its number in the nearest `Rivals`.
    pub rival: Option<usize>,
    pub has_token: bool,
    pub children: Vec<Node>,
}

#[derive(Debug, Clone)]
pub struct Branch {
    pub weight: f64,
    pub content: Vec<Node>,
}

impl Collection {
    /// Replaces each piece of text.
    pub fn reword(&mut self, next: &mut dyn FnMut() -> &'static str) {
        let mut waiting: Vec<&mut Node> =
            self.documents.iter_mut().map(|it| &mut it.root).collect();
        while let Some(node) = waiting.pop() {
            match node {
                Node::Text(text) => *text = next(),
                _ => waiting.extend(node.lists_mut().into_iter().flatten()),
            }
        }
    }
}

impl Node {
    /// The lists of nodes directly inside this one, in document order.
    pub fn lists_mut(&mut self) -> Vec<&mut Vec<Node>> {
        match self {
            Self::Element(element) => vec![&mut element.children],
            Self::Prob(branches) | Self::Mux(branches) | Self::Ind(branches) => branches
                .iter_mut()
                .map(|branch| &mut branch.content)
                .collect(),
            Self::Exp { parts, .. } => parts.iter_mut().collect(),
            Self::Cie { content, .. } | Self::Det(content) => vec![content],
            Self::Rivals { content, .. } => content.lists_mut(),
            Self::Text(_) | Self::Comment(_) | Self::Instruction { .. } => Vec::new(),
        }
    }
}

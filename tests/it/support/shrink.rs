//! Smaller forms of a document, to make a failure easy to read.

use super::model::{Collection, Document, Node};

impl Collection {
    /// The smallest form found that still `fails`.
    pub fn shrunk(mut self, mut fails: impl FnMut(&Self) -> bool) -> Self {
        let mut at = 0;
        while let Some(candidate) = self.smaller().into_iter().nth(at) {
            if fails(&candidate) {
                self = candidate;
            } else {
                at += 1;
            }
        }
        self
    }

    fn smaller(&self) -> Vec<Self> {
        let mut forms = Vec::new();
        for (at, document) in self.documents.iter().enumerate() {
            if self.documents.len() > 1 {
                forms.push(Self {
                    documents: vec![document.clone()],
                });
            }
            for smaller in smaller_documents(document) {
                let mut form = self.clone();
                form.documents[at] = smaller;
                forms.push(form);
            }
        }
        forms
    }
}

fn smaller_documents(document: &Document) -> Vec<Document> {
    let mut forms = Vec::new();
    if document.has_prolog {
        forms.push(Document {
            has_prolog: false,
            ..document.clone()
        });
    }
    if !document.dtd.is_empty() {
        forms.push(Document {
            dtd: "",
            ..document.clone()
        });
    }
    let mut roots = smaller_inside(&document.root);
    roots.retain_mut(keeps_root_elements);
    forms.extend(roots.into_iter().map(|root| Document {
        root,
        ..document.clone()
    }));
    forms
}

fn keeps_root_elements(root: &mut Node) -> bool {
    let is_root =
        |list: &&mut Vec<Node>| matches!(&list[..], [Node::Element(only)] if only.name == "r");
    matches!(root, Node::Element(_)) || root.lists_mut().iter().all(is_root)
}

/// The node without one attribute, or with one node inside it removed, unwrapped or made smaller.
fn smaller_inside(node: &Node) -> Vec<Node> {
    let mut forms = Vec::new();
    for (which, list) in node.clone().lists_mut().into_iter().enumerate() {
        for (at, child) in list.iter_mut().enumerate() {
            let mut replacements = vec![Vec::new()];
            replacements.extend(child.lists_mut().into_iter().map(|inner| inner.clone()));
            replacements.extend(
                smaller_inside(child)
                    .into_iter()
                    .map(|smaller| vec![smaller]),
            );
            for replacement in replacements {
                let mut form = node.clone();
                form.lists_mut()[which].splice(at..=at, replacement);
                forms.push(form);
            }
        }
    }
    if let Node::Element(element) = node {
        for at in 0..element.attributes.len() {
            let mut form = element.clone();
            form.attributes.remove(at);
            forms.push(Node::Element(form));
        }
    }
    forms
}

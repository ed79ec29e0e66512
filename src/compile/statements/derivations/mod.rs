//! Views in positive XQuery, as one statement with a row for each derivation.
//!
//! Variables are substituted away. Iterating over constructed trees needs no merging of equal ones
//! first, because sums distribute over products. What is left of each result is one join.
//!
//! An annotation is a product with `&` between its factors: `t3.7` for the tokens met on the way
//! from node 3 to node 7, `k0` for the first token that the query names, and `a2.7` for a gate.
//! A gate is a sum of such products with `|` between them. Nothing is simplified.

mod condition;
mod navigate;
mod unfold;

use std::rc::Rc;

use crate::compile::formula::gates::result_row;
use crate::compile::formula::{Formula, Truth, Value};
use crate::compile::plan::{Expr, Select, text};
use crate::compile::resolve::Resolver;
use crate::compile::resolve::types::TypeSet;
use crate::compile::sets::nodes::{Node, Nodes};
use crate::compile::{Bindings, Compiler};
use crate::model::catalog::{Catalog, Kind};
use crate::xpath::ast::{Expr as Syntax, ExprKind};
use crate::xpath::{Fault, Function};

/// What the rows are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Only whether a result is derived matters, so the paths may be any XPath.
    Probability,
    /// Each derivation counts.
    Provenance,
}

/// What an answer row stands for, as its `form` column says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// The stored element or root `id`, with all below it.
    Copy = 0,
    /// The stored attribute, text, comment or instruction with the string `value`.
    Leaf = 1,
    /// The text `value`.
    Label = 2,
    /// A new element named `value`, whose content is the rows one level deeper that follow.
    Element = 3,
    /// The same for an attribute.
    Attribute = 4,
}

impl Form {
    pub fn from_code(code: i64) -> Option<Self> {
        [
            Self::Copy,
            Self::Leaf,
            Self::Label,
            Self::Element,
            Self::Attribute,
        ]
        .into_iter()
        .find(|form| *form as i64 == code)
    }
}

pub struct CompiledView {
    /// Its answer rows have the further columns `form`, `type`, `depth`, `place` and `annotation`.
    /// `place` is numbers with dots between them, by which the rows sort into document order.
    /// Where a string is uncertain, `value` is NULL and `lineage` is `guard?term`.
    pub sql: String,
    /// The tokens that `annot` names.
    pub tokens: Vec<String>,
}

pub fn compile(
    syntax: &Syntax,
    catalog: &Catalog,
    names: &Bindings,
    purpose: Purpose,
) -> Result<CompiledView, Fault> {
    if purpose == Purpose::Provenance {
        refuse_negative(syntax)?;
    }
    let mut compiler = Compiler::new(catalog);
    let resolver = compiler.resolver(names);
    let root = compiler.root().map(|root| Stored {
        node: Node {
            pre: 0.into(),
            ..root.node.clone()
        },
        types: root.types.clone(),
        domain: root,
    });
    let Some(root) = root else {
        return Err(Fault::new(&syntax.span, "the database has no root"));
    };
    let mut views = Views {
        compiler,
        resolver,
        purpose,
        root: Item::Stored(Rc::new(root)),
        tokens: Vec::new(),
        work: 0,
    };
    let mut rows = Vec::new();
    let scope = Environment {
        context: views.root.clone(),
        variables: Vec::new(),
    };
    views.emit(
        syntax,
        &scope,
        Derivation::start(Select::default()),
        0,
        &mut rows,
    )?;
    Ok(CompiledView {
        sql: views.compiler.finish(rows, &syntax.span)?.detailed_sql(),
        tokens: views.tokens,
    })
}

/// A semiring has no way to say that something is absent.
fn refuse_negative(syntax: &Syntax) -> Result<(), Fault> {
    let reason = |part: &Syntax| match &part.kind {
        ExprKind::Call(Function::Not, _) => Some(
            "negation has no provenance: a semiring cannot say that a node is absent".to_owned(),
        ),
        ExprKind::Call(Function::Position | Function::Last, _) => Some(POSITIONS.to_owned()),
        ExprKind::Call(function, _) if function.is_aggregate() => Some(format!(
            "{}() has no provenance: it depends on which nodes are absent",
            function.name()
        )),
        _ => None,
    };
    let refused = syntax.find(&|part| reason(part).is_some());
    refused.map_or(Ok(()), |part| {
        Err(Fault::new(&part.span, reason(part).unwrap_or_default()))
    })
}

const POSITIONS: &str = "positions have no provenance: they depend on which nodes are absent";

struct Views<'c> {
    compiler: Compiler<'c>,
    resolver: Resolver<'c>,
    purpose: Purpose,
    root: Item<'c>,
    tokens: Vec<String>,
    /// How many expressions were unfolded. Substitution can multiply them.
    work: usize,
}

/// A join with a row for each way to get to this point of the query.
#[derive(Clone)]
struct Derivation {
    rows: Select,
    lineage: Formula,
    annotation: Formula,
    /// Tells the rows apart, and orders them.
    place: Vec<Expr>,
}

impl Derivation {
    fn start(rows: Select) -> Self {
        Self {
            rows: Select {
                any_order: true,
                ..rows
            },
            lineage: Formula::default(),
            annotation: Formula::default(),
            place: Vec::new(),
        }
    }

    /// The `index`th of several ways on.
    fn branch(&self, index: usize) -> Self {
        let mut branch = self.clone();
        branch.place.push(Expr::Integer(index as i64));
        branch
    }

    fn joined(mut self, rows: Select, condition: Expr) -> Self {
        self.rows = self.rows.join(rows).filtered(condition);
        self
    }

    fn times(mut self, factor: Expr) -> Self {
        self.annotation = self.annotation.and(Formula::new(factor));
        self
    }

    /// Only where `truth` holds.
    fn given(mut self, truth: Truth) -> Option<Self> {
        let possible = !truth.is_never();
        self.rows.filter(truth.test);
        if truth.formula.nullable {
            self.rows.filter(truth.formula.text().not_null());
        }
        self.lineage = self.lineage.and(truth.formula);
        possible.then_some(self)
    }
}

/// One result of an expression, for each row of a derivation.
#[derive(Clone)]
enum Item<'s> {
    Stored(Rc<Stored>),
    Label(Value),
    /// A constructor, whose content is unfolded only when it is asked for.
    Built(Rc<Built<'s>>),
}

struct Stored {
    node: Node,
    types: TypeSet,
    /// Every node that it can be.
    domain: Nodes,
}

struct Built<'s> {
    form: Form,
    name: Value,
    content: &'s Syntax,
    scope: Environment<'s>,
}

#[derive(Clone)]
struct Environment<'s> {
    context: Item<'s>,
    variables: Vec<(&'s str, Binding<'s>)>,
}

#[derive(Clone)]
enum Binding<'s> {
    /// By `for`.
    One(Item<'s>),
    /// By `let`. Each use is a derivation of its own.
    All(&'s Syntax, Rc<Environment<'s>>),
}

impl<'s> Environment<'s> {
    fn get(&self, name: &str) -> Option<&Binding<'s>> {
        self.variables
            .iter()
            .rev()
            .find(|(own, _)| *own == name)
            .map(|(_, binding)| binding)
    }

    fn with(&self, name: &'s str, binding: Binding<'s>) -> Self {
        let mut inner = self.clone();
        inner.variables.push((name, binding));
        inner
    }

    fn at(&self, context: Item<'s>) -> Self {
        Self {
            context,
            variables: self.variables.clone(),
        }
    }

    /// The first part of `syntax` that names a variable bound here.
    fn first_use<'e>(&self, syntax: &'e Syntax) -> Option<&'e Syntax> {
        syntax.find(
            &|part| matches!(&part.kind, ExprKind::Variable(name) if self.get(name).is_some()),
        )
    }
}

type Results<'s> = Result<Vec<(Derivation, Item<'s>)>, Fault>;

impl<'c> Views<'c> {
    /// Adds the rows for the results of `syntax`, and for their content.
    fn emit(
        &mut self,
        syntax: &'c Syntax,
        scope: &Environment<'c>,
        from: Derivation,
        depth: i64,
        rows: &mut Vec<Select>,
    ) -> Result<(), Fault> {
        for (derivation, item) in self.unfold(syntax, scope, from)? {
            let mut row = |form: Form, node: Option<&Node>, value: Value, only: Expr| {
                let (id, node_type) = node.map_or((Expr::Null, Expr::Null), |node| {
                    (node.pre.clone(), node.node_type.clone())
                });
                let guard = derivation.lineage.text();
                let (value, lineage) = value
                    .text
                    .map_or((Expr::Null, text!(&guard, "?", value.term)), |text| {
                        (text, guard)
                    });
                let row = result_row(
                    derivation.rows.clone().filtered(only),
                    "answer",
                    id,
                    value,
                    lineage,
                );
                let place = text!(Expr::joined(derivation.place.clone(), "."));
                let details = row
                    .with("form", form as i64)
                    .with("type", node_type)
                    .with("depth", depth);
                rows.push(
                    details
                        .with("place", place)
                        .with("annotation", derivation.annotation.text()),
                );
            };
            match item {
                Item::Label(label) => row(Form::Label, None, label, Expr::TRUE),
                Item::Stored(stored) => {
                    let trees = self.compiler.graph.only(&stored.types, |found| {
                        matches!(found.kind, Kind::Element | Kind::Root)
                    });
                    let leaves = &stored.types - &trees;
                    if !trees.is_empty() {
                        row(
                            Form::Copy,
                            Some(&stored.node),
                            Value::text("".into()),
                            self.is_one_of(&stored, &trees),
                        );
                    }
                    if !leaves.is_empty() {
                        let value = self.compiler.string_value(&stored.node, &leaves);
                        row(
                            Form::Leaf,
                            Some(&stored.node),
                            value,
                            self.is_one_of(&stored, &leaves),
                        );
                    }
                }
                Item::Built(built) => {
                    row(built.form, None, built.name.clone(), Expr::TRUE);
                    let inside = Derivation {
                        place: derivation.branch(0).place,
                        ..Derivation::start(derivation.rows)
                    };
                    self.emit(built.content, &built.scope, inside, depth + 1, rows)?;
                }
            }
        }
        Ok(())
    }

    fn is_one_of(&self, stored: &Stored, types: &TypeSet) -> Expr {
        if *types == stored.types {
            Expr::TRUE
        } else {
            self.compiler.is_of(&stored.node.node_type, types)
        }
    }
}

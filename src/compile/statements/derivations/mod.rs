//! ViewCompiler in positive XQuery, as one statement with a row for each derivation.
//!
//! Variables are substituted away. Iterating over constructed trees needs no merging of equal ones
//! first, because sums distribute over products. What is left of each result is one join.
//!
//! Annotations are written as [`names`](crate::compile::names) says. Nothing in them is simplified.

mod condition;
mod navigate;
mod unfold;

use std::rc::Rc;

use rusqlite::types::{FromSqlError, FromSqlResult, ValueRef};

use crate::compile::formula::{Formula, Scalar, Truth};
use crate::compile::plan::{Expr, Select, text};
use crate::compile::resolve::Resolver;
use crate::compile::resolve::types::TypeSet;
use crate::compile::rows::{Answer, FromCell, ValueColumns, columns};
use crate::compile::sets::nodes::{NodeFields, Nodes};
use crate::compile::state::Compiler;
use crate::compile::{Audience, Bindings, Statement};
use crate::model::catalog::{Catalog, Kind, TypeId};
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
pub enum ResultKind {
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

impl FromCell<'_> for ResultKind {
    fn from_cell(cell: ValueRef) -> FromSqlResult<Self> {
        use ResultKind::*;
        let code = cell.as_i64()?;
        let mut kinds = [Copy, Leaf, Label, Element, Attribute].into_iter();
        let kind = kinds.find(|kind| *kind as i64 == code);
        kind.ok_or(FromSqlError::OutOfRange(code))
    }
}

/// Where a row belongs in the result: numbers by which the rows sort into document order.
/// SQL gives them with dots between them.
pub struct SortKey(pub Vec<i64>);

impl FromCell<'_> for SortKey {
    fn from_cell(cell: ValueRef) -> FromSqlResult<Self> {
        let numbers = cell.as_str()?.split_terminator('.').map(str::parse);
        let numbers: Result<_, _> = numbers.collect();
        numbers.map(Self).map_err(FromSqlError::other)
    }
}

columns! {
    /// One way to derive a result, or a part of one.
    DerivationColumns => DerivationRow<'r> {
        ..string: ValueColumns;
        form: ResultKind,
        /// The type of the stored node, if it is one.
        r#type: Option<TypeId>,
        /// How many constructors enclose it.
        depth: usize,
        place: SortKey,
        annotation: &'r str,
    }
}

pub struct CompiledView {
    pub sql: Statement<DerivationColumns>,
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
    let resolver = Resolver::new(catalog, names);
    let Some(root) = compiler.sets.root() else {
        return Err(Fault::new(&syntax.span, "the database has no root"));
    };
    let mut node = root.node.clone();
    node.pre = 0.into();
    let mut views = ViewCompiler {
        compiler,
        resolver,
        purpose,
        root: Item::stored(node, root.types.clone(), root),
        tokens: Vec::new(),
        work: 0,
    };
    let mut rows = Vec::new();
    let scope = Environment {
        context: views.root.clone(),
        variables: Vec::new(),
    };
    let start = Derivation::start(Select::default());
    views.emit(syntax, &scope, start, 0, &mut rows)?;
    Ok(CompiledView {
        sql: views
            .compiler
            .finish(rows, Audience::Portable, &syntax.span)?,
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

struct ViewCompiler<'c> {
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
    Label(Scalar),
    /// A constructor, whose content is unfolded only when it is asked for.
    Built(Rc<Built<'s>>),
}

impl Item<'_> {
    fn stored(node: NodeFields, types: TypeSet, domain: Nodes) -> Self {
        Self::Stored(Rc::new(Stored {
            node,
            types,
            domain,
        }))
    }
}

struct Stored {
    node: NodeFields,
    types: TypeSet,
    /// Every node that it can be.
    domain: Nodes,
}

struct Built<'s> {
    form: ResultKind,
    name: Scalar,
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

impl<'c> ViewCompiler<'c> {
    /// Adds the rows for the results of `syntax`, and for their content.
    fn emit(
        &mut self,
        syntax: &'c Syntax,
        scope: &Environment<'c>,
        from: Derivation,
        depth: i64,
        rows: &mut Vec<Answer<DerivationColumns>>,
    ) -> Result<(), Fault> {
        for (derivation, item) in self.unfold(syntax, scope, from)? {
            let mut row =
                |form: ResultKind, node: Option<&NodeFields>, value: Scalar, only: Expr| {
                    let (id, node_type) = node.map_or((Expr::Null, Expr::Null), |node| {
                        (node.pre.clone(), node.node_type.clone())
                    });
                    let guard = derivation.lineage.text();
                    let columns = DerivationColumns {
                        string: ValueColumns::string(id, guard, value.text, value.term),
                        form: (form as i64).into(),
                        r#type: node_type,
                        depth: depth.into(),
                        place: text!(Expr::joined(derivation.place.clone(), ".")),
                        annotation: derivation.annotation.text(),
                    };
                    rows.push((derivation.rows.clone().filtered(only), columns));
                };
            match item {
                Item::Label(label) => row(ResultKind::Label, None, label, Expr::TRUE),
                Item::Stored(stored) => {
                    let trees = self.compiler.graph.only(&stored.types, |found| {
                        matches!(found.kind, Kind::Element | Kind::Root)
                    });
                    let leaves = &stored.types - &trees;
                    if !trees.is_empty() {
                        let (value, only) =
                            (Scalar::text("".into()), self.is_one_of(&stored, &trees));
                        row(ResultKind::Copy, Some(&stored.node), value, only);
                    }
                    if !leaves.is_empty() {
                        let value = self.compiler.string_value(&stored.node, &leaves);
                        let only = self.is_one_of(&stored, &leaves);
                        row(ResultKind::Leaf, Some(&stored.node), value, only);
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
            self.compiler.graph.is_of(&stored.node.node_type, types)
        }
    }
}

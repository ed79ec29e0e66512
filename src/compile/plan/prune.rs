//! Drops the columns and relations that nothing reads, so that earlier stages can offer them all.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Alias, Expr, Name, Relation, RelationId, Select, Source};

/// How a relation is read.
#[derive(Debug, Clone, Default)]
pub struct Use {
    columns: FxHashSet<Name>,
    count: usize,
    /// Some reader comes back to it, as the inner loop of a join or in a subquery.
    revisited: bool,
    pub recursive: bool,
    /// It reads the rows around its one reader, so it must stand in that place.
    pub in_place: bool,
}

impl Use {
    pub fn in_place() -> Self {
        Self {
            count: 1,
            in_place: true,
            ..Self::default()
        }
    }

    pub fn is_needed(&self) -> bool {
        self.count > 0
    }

    /// Its rows can flow to their one reader without being kept.
    pub fn streams(&self) -> bool {
        self.count == 1 && !self.revisited && !self.recursive
    }
}

pub fn prune(relations: &mut [Relation], output: &mut [Select]) -> Vec<Use> {
    let mut pruner = Pruner {
        read: FxHashMap::default(),
        uses: vec![Use::default(); relations.len()],
    };
    output.iter_mut().for_each(|it| pruner.select(it, false));
    for (index, relation) in relations.iter_mut().enumerate().rev() {
        if !pruner.uses[index].is_needed() {
            continue;
        }
        // What a recursive relation reads of itself is needed too.
        if relation.selects.iter().any(|select| reads(select, index)) {
            pruner.uses[index].recursive = true;
            pruner.add_own_reads(&relation.selects, index);
        }
        let wanted = pruner.uses[index].columns.clone();
        pruner.union(&mut relation.selects, &wanted, false);
    }
    pruner.uses
}

fn reads(select: &Select, index: usize) -> bool {
    let relation = Source::Relation(RelationId(index));
    select.from.iter().any(|(source, _)| *source == relation)
}

struct Pruner {
    read: FxHashMap<Alias, FxHashSet<Name>>,
    uses: Vec<Use>,
}

impl Pruner {
    fn add_own_reads(&mut self, selects: &[Select], index: usize) {
        loop {
            let wanted = self.uses[index].columns.clone();
            let mut trial = Self {
                read: FxHashMap::default(),
                uses: self.uses.clone(),
            };
            trial.union(&mut selects.to_vec(), &wanted, false);
            self.uses[index].columns = trial.uses.swap_remove(index).columns;
            if self.uses[index].columns == wanted {
                return;
            }
        }
    }

    fn union(&mut self, selects: &mut [Select], wanted: &FxHashSet<Name>, repeated: bool) {
        for select in selects {
            select.columns.retain(|(name, _)| wanted.contains(name));
            self.select(select, repeated);
        }
    }

    fn select(&mut self, select: &mut Select, repeated: bool) {
        let columns = select.columns.iter_mut().map(|(_, value)| value);
        let keys = select.group_by.iter_mut().chain(&mut select.order_by);
        let clauses = select.filters.iter_mut().chain(keys);
        columns.chain(clauses).for_each(|expr| self.expr(expr));
        for (place, (source, alias)) in select.from.iter_mut().enumerate() {
            let repeated = repeated || place > 0 || select.any_order;
            let wanted = self.read.get(alias).cloned().unwrap_or_default();
            match source {
                Source::Table(_) => {}
                Source::Union(selects) => self.union(selects, &wanted, repeated),
                Source::Relation(id) => {
                    let found = &mut self.uses[id.0];
                    found.columns.extend(wanted);
                    found.count += 1;
                    found.revisited |= repeated;
                }
            }
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Column(alias, name) => {
                self.read.entry(*alias).or_default().insert(name.clone());
            }
            Expr::Apply(_, operands) => operands.iter_mut().for_each(|operand| self.expr(operand)),
            Expr::Scalar(select) | Expr::Exists(select) => self.select(select, true),
            Expr::In(operand, select) => {
                self.expr(operand);
                self.select(select, true);
            }
            Expr::Window(window) => {
                let keys = window.partition.iter_mut().chain(&mut window.order);
                keys.for_each(|key| self.expr(key));
                self.expr(&mut window.function);
            }
            Expr::Null | Expr::Integer(_) | Expr::Real(_) | Expr::Text(_) | Expr::Code(..) => {}
        }
    }
}

//! Lists and function calls: XPath's implicit conversions made explicit, and constants folded.

use smallvec::SmallVec;

use super::{CallKey, Circuit, Comparison, Constant, Function, Kind, Term, Terms, Type, apply};

/// Whole numbers up to this add exactly in any order, however many a query has.
const MAX_WHOLE: i64 = 1 << 50;

/// A comparison with a longer list is left to an index, even if all is constant. Scanning it again
/// for each answer would be quadratic.
const SHORT_LIST: usize = 16;

/// A range that holds zero, every value of a whole-numbered term and all its partial sums.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Bounds {
    pub low: i64,
    pub high: i64,
}

impl Bounds {
    pub fn plus(self, other: Bounds) -> Bounds {
        Bounds {
            low: self.low.saturating_add(other.low),
            high: self.high.saturating_add(other.high),
        }
    }

    pub fn negated_if(self, negate: bool) -> Bounds {
        if negate {
            Bounds {
                low: -self.high,
                high: -self.low,
            }
        } else {
            self
        }
    }
}

impl Circuit {
    /// A list of guards and values. The values are strings, except in numeric cases and aggregates.
    pub fn list(&mut self, items: &[[Term; 2]]) -> Term {
        if items.iter().any(|item| item[0] == Term::FALSE) {
            let present: Vec<_> = items
                .iter()
                .copied()
                .filter(|item| item[0] != Term::FALSE)
                .collect();
            let list = self.list(&present);
            let absent = (0..items.len()).filter(|&at| items[at][0] == Term::FALSE);
            self.left_out.insert(list, absent.collect());
            return list;
        }
        self.compose(Kind::List, items.as_flattened(), false)
    }

    pub fn convert(&mut self, term: Term, wanted: Type) -> Term {
        match wanted {
            _ if self.type_of(term) == wanted => term,
            Type::Boolean => self.call(Function::Boolean, &[term]),
            Type::Number => self.call(Function::Number, &[term]),
            Type::String => self.call(Function::String, &[term]),
            Type::List => {
                let value = self.convert(term, Type::String);
                self.list(&[[Term::TRUE, value]])
            }
        }
    }

    /// Calls a function with as many arguments, of any types, as it accepts.
    pub fn call(&mut self, function: Function, arguments: &[Term]) -> Term {
        let mut typed = SmallVec::<[Term; 4]>::from(arguments);
        for (position, argument) in typed.iter_mut().enumerate() {
            if let Some(wanted) = function.parameter(position) {
                *argument = self.convert(*argument, wanted);
            }
            *argument = self.fit_for(function, *argument);
        }
        match (function, &typed[..]) {
            (Function::Slice, &[list, skipped, length]) => {
                return self.slice(list, skipped, length);
            }
            (Function::Pick, &[condition, then, otherwise]) => {
                return self.pick(condition, then, otherwise);
            }
            _ => {}
        }
        if typed.iter().all(|argument| argument.is_constant()) && function != Function::If {
            return self.fold(function, &typed);
        }
        if !typed
            .iter()
            .any(|&argument| self.type_of(argument) == Type::List)
        {
            return self.simplify(function, &typed);
        }
        // Looking into a list takes time, and many answers may name the same one.
        let key = (function, typed);
        if let Some(&known) = self.calls.get(&key) {
            return known;
        }
        for &argument in &key.1 {
            if self.type_of(argument) == Type::List {
                self.note_list_read(argument);
            }
        }
        let term = self.simplify_with_list(function, &key.1);
        self.remember(key, term);
        term
    }

    fn remember(&mut self, key: CallKey, term: Term) {
        self.note(|journal| journal.calls.push(key.clone()));
        self.calls.insert(key, term);
    }

    /// The value of a term that mentions no choice and no function.
    pub fn value_of(&self, term: Term) -> Option<Constant> {
        match (self.text_of(term), self.number_of(term)) {
            (Some(text), number) => Some(Constant::String(text.clone(), number)),
            (None, Some(number)) => Some(Constant::Number(number)),
            _ if term.is_truth_value() => Some(Constant::Boolean(term == Term::TRUE)),
            _ if self.node(term).kind == Kind::List && self.node(term).size == 1 => {
                let values = self.items(term).iter().map(|item| self.value_of(item[1]));
                values.collect::<Option<_>>().map(Constant::List)
            }
            _ => None,
        }
    }

    fn fold(&mut self, function: Function, constants: &[Term]) -> Term {
        let values = constants
            .iter()
            .filter_map(|&constant| self.value_of(constant));
        match apply(function, &values.collect::<SmallVec<[Constant; 4]>>()) {
            Constant::Boolean(value) => Term::of_bool(value),
            Constant::Number(number) => self.number(number),
            other => self.string(&other.text()),
        }
    }

    fn simplify_with_list(&mut self, function: Function, arguments: &[Term]) -> Term {
        let is_long = |&term: &Term| self.items(term).len() > SHORT_LIST;
        let wants_index = arguments.len() == 2 && arguments.iter().any(is_long);
        let is_plain = |&term: &Term| !term.is_node() || self.node(term).kind == Kind::List;
        let is_fixed = |term: &Term| is_plain(term) && self.node(*term).size == 1;
        if !wants_index && arguments.iter().all(is_fixed) && function != Function::If {
            return self.fold(function, arguments);
        }
        match (function, self.items(arguments[0])) {
            (Function::Boolean, items) => {
                let guards: Vec<Term> = items.iter().map(|item| item[0]).collect();
                self.any(&guards)
            }
            (Function::String, &[[Term::TRUE, value], ..])
            | (Function::Text, &[[Term::TRUE, value]]) => self.convert(value, Type::String),
            // A sum of counts is linear where their average is not.
            (Function::Avg, items @ [[_, first], ..])
                if self.type_of(*first) == Type::Number
                    && items.iter().all(|item| item[0] == Term::TRUE) =>
            {
                let count = self.number(items.len() as f64);
                let sum = self.call(Function::Sum, arguments);
                self.call(Function::Div, &[sum, count])
            }
            (Function::Number, _) => {
                let first = self.convert(arguments[0], Type::String);
                self.convert(first, Type::Number)
            }
            _ => self.simplify(function, arguments),
        }
    }

    fn simplify(&mut self, function: Function, arguments: &[Term]) -> Term {
        let first_type = self.type_of(arguments[0]);
        match (function, arguments) {
            (Function::Compare(comparison), &[left, right]) => {
                self.compare(comparison, left, right)
            }
            (Function::Boolean | Function::Number | Function::String, &[term])
                if first_type == function.result() =>
            {
                term
            }
            (Function::Boolean, &[term]) if first_type == Type::String => {
                self.compare(Comparison::Ne, term, Term::EMPTY)
            }
            (Function::Boolean, &[term]) => {
                let zero = self.number(0.0);
                let signs =
                    [Comparison::Lt, Comparison::Gt].map(|sign| self.compare(sign, term, zero));
                self.any(&signs)
            }
            (Function::Number | Function::String, &[term]) if first_type == Type::Boolean => {
                let [yes, no] =
                    [Term::TRUE, Term::FALSE].map(|value| self.fold(function, &[value]));
                self.choose(term, yes, no)
            }
            (Function::If | Function::IfNumber, &[condition, then, otherwise]) => {
                self.choose(condition, then, otherwise)
            }
            (Function::Sub, &[left, right]) => {
                let negated = self.call(Function::Neg, &[right]);
                self.add(&[left, negated])
            }
            (Function::Add, _) => self.add(arguments),
            (Function::Concat, _) => self.concat(arguments),
            (Function::StringLength, &[text]) => self.length(text),
            _ => self.intern(function, arguments),
        }
    }

    pub(super) fn intern(&mut self, function: Function, arguments: &[Term]) -> Term {
        let key = (function, arguments.into());
        if let Some(&known) = self.calls.get(&key) {
            return known;
        }
        let term = self.compose(Kind::Call(function), arguments, false);
        self.remember(key, term);
        let bounds = self.find_bounds(function, arguments);
        if let Some(bounds) =
            bounds.filter(|bounds| -MAX_WHOLE < bounds.low && bounds.high < MAX_WHOLE)
        {
            self.whole_bounds.insert(term, bounds);
        }
        term
    }

    fn choose(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        let (function, common) = match (self.type_of(then), self.type_of(otherwise)) {
            (Type::Boolean, Type::Boolean) => return self.branch(condition, then, otherwise),
            (Type::Boolean | Type::Number, Type::Boolean | Type::Number) => {
                (Function::IfNumber, Type::Number)
            }
            _ => (Function::If, Type::String),
        };
        let [then, otherwise] = [then, otherwise].map(|side| self.convert(side, common));
        match condition {
            Term::FALSE => otherwise,
            _ if condition == Term::TRUE || then == otherwise => then,
            _ => self.intern(function, &[condition, then, otherwise]),
        }
    }

    /// Applies XPath's rules for the types, so that an atom compares numbers, strings or lists.
    fn compare(&mut self, comparison: Comparison, left: Term, right: Term) -> Term {
        let types = [left, right].map(|side| self.type_of(side));
        let has = |wanted| types.contains(&wanted);
        let as_booleans = has(Type::Boolean) && (comparison.is_equality() || has(Type::List));
        if as_booleans || types == [Type::Boolean; 2] {
            let [left, right] = [left, right].map(|side| self.convert(side, Type::Boolean));
            let [then, otherwise] = [true, false].map(|left| {
                let [yes, no] =
                    [true, false].map(|right| Term::of_bool(comparison.holds(left, right)));
                if yes == no {
                    yes
                } else {
                    right.negated_if(no == Term::TRUE)
                }
            });
            return self.branch(left, then, otherwise);
        }
        let as_numbers = has(Type::Number) || !comparison.is_equality();
        let sides = [left, right].map(|side| match self.type_of(side) {
            Type::Boolean | Type::String if as_numbers => self.convert(side, Type::Number),
            _ => side,
        });
        if sides.iter().all(|side| side.is_constant()) {
            return self.fold(Function::Compare(comparison), &sides);
        }
        self.intern(Function::Compare(comparison), &sides)
    }

    /// A sum of whole numbers becomes `add(add(small, ..., large), constant)`, so that sums which
    /// differ by a constant share a node. Any other keeps its order.
    fn add(&mut self, terms: &[Term]) -> Term {
        if let [only] = terms {
            return *only;
        }
        let is_minus_zero = |term| {
            self.number_of(term)
                .is_some_and(|n| n == 0.0 && n.is_sign_negative())
        };
        let mut parts = Terms::new();
        let mut constant = None;
        for &term in terms.iter().filter(|&&term| !is_minus_zero(term)) {
            if self.bounds(term).is_none() {
                return self.intern(Function::Add, terms);
            }
            let (part, offset) = self.split_offset(term);
            parts.extend(part);
            if part != Some(term) {
                constant = Some(constant.unwrap_or(0.0) + offset as f64);
            }
        }
        parts.sort_by_key(|&part| self.node(part).size);
        let base = match parts[..] {
            [] => return self.number(constant.unwrap_or(-0.0)),
            [only] => only,
            _ => self.intern(Function::Add, &parts),
        };
        // Adding zero turns a negative zero positive, and does nothing else.
        let never_negative = self.bounds(base).is_some_and(|bounds| bounds.low == 0);
        match constant.filter(|&constant| constant != 0.0 || !never_negative) {
            None => base,
            Some(constant) => {
                let constant = self.number(constant);
                self.intern(Function::Add, &[base, constant])
            }
        }
    }

    /// A whole-numbered term as an uncertain part, if it has one, plus a constant.
    pub fn split_offset(&self, term: Term) -> (Option<Term>, i64) {
        let whole = |term| self.number_of(term).map_or(0, |number| number as i64);
        match (self.node(term).kind, self.operands(term)) {
            _ if term.is_constant() => (None, whole(term)),
            (Kind::Call(Function::Add), &[base, offset]) if offset.is_constant() => {
                (Some(base), whole(offset))
            }
            _ => (Some(term), 0),
        }
    }

    fn concat(&mut self, terms: &[Term]) -> Term {
        let parts: Terms = terms
            .iter()
            .copied()
            .filter(|&term| term != Term::EMPTY)
            .collect();
        match parts[..] {
            [only] => only,
            _ => self.intern(Function::Concat, &parts),
        }
    }

    /// The length of text made of constant pieces is a sum, which has cheap moments.
    fn length(&mut self, text: Term) -> Term {
        let pieces = match self.node(text).kind {
            Kind::Call(Function::Text) => self.items(self.operands(text)[0]),
            _ => return self.intern(Function::StringLength, &[text]),
        };
        if let Some(&known) = self.calls.get(&(Function::StringLength, [text][..].into())) {
            return known;
        }
        if !pieces.iter().all(|piece| piece[1].is_constant()) {
            return self.intern(Function::StringLength, &[text]);
        }
        let mut lengths = pieces.to_vec();
        for [_, piece] in &mut lengths {
            *piece = self.fold(Function::StringLength, &[*piece]);
        }
        let lengths = self.list(&lengths);
        let sum = self.call(Function::Sum, &[lengths]);
        self.note_list_read(text);
        self.remember((Function::StringLength, [text][..].into()), sum);
        sum
    }

    /// `Some` for a term that is built by adding whole numbers.
    pub fn bounds(&self, term: Term) -> Option<Bounds> {
        let Some(number) = self.number_of(term) else {
            return self.whole_bounds.get(term);
        };
        let whole = number as i64;
        let exact = (whole as f64).to_bits() == number.to_bits() && number.abs() < MAX_WHOLE as f64;
        exact.then(|| Bounds {
            low: whole.min(0),
            high: whole.max(0),
        })
    }

    fn find_bounds(&self, function: Function, arguments: &[Term]) -> Option<Bounds> {
        let total = |terms: &mut dyn Iterator<Item = Term>| {
            terms
                .map(|term| self.bounds(term))
                .try_fold(Bounds::default(), |sum, bounds| Some(sum.plus(bounds?)))
        };
        match (function, arguments) {
            (Function::Add, _) => total(&mut arguments.iter().copied()),
            // A negative `low` also warns of negative zero.
            (Function::Neg, &[term]) => self.bounds(term).map(|bounds| Bounds {
                low: (-bounds.high).min(-1),
                high: -bounds.low,
            }),
            (Function::IfNumber, &[_, then, otherwise]) => {
                let (a, b) = (self.bounds(then)?, self.bounds(otherwise)?);
                Some(Bounds {
                    low: a.low.min(b.low),
                    high: a.high.max(b.high),
                })
            }
            (Function::Count, &[list]) => Some(Bounds {
                low: 0,
                high: self.items(list).len() as i64,
            }),
            (Function::Sum, &[list]) => total(&mut self.items(list).iter().map(|item| item[1])),
            _ => None,
        }
    }
}

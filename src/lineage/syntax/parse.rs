//! Tokens to terms. The open brackets are on a stack of their own, so any nesting is safe.

use smallvec::SmallVec;

use super::Reader;
use super::scan::{Scanner, Token};
use crate::lineage::circuit::{Circuit, Event, Function, Term, Type};
use crate::lineage::error::Result;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Bracket {
    WholeTerm,
    WholeItem,
    Parentheses,
    Call(Function),
    List,
}

/// An open bracket, and where on the stack of terms its unfinished parts begin.
#[derive(Debug, Clone, Copy)]
struct Frame {
    bracket: Bracket,
    members: usize,
    disjuncts: usize,
    conjuncts: usize,
    /// Whether the operand being read has any `!`, and if so whether their number is odd.
    negation: Option<bool>,
}

impl Frame {
    fn new(bracket: Bracket, at: usize) -> Self {
        Self {
            bracket,
            members: at,
            disjuncts: at,
            conjuncts: at,
            negation: None,
        }
    }
}

/// Kept between formulas, so that reading one allocates nothing.
#[derive(Debug, Default)]
pub struct Stacks {
    terms: Vec<Term>,
    frames: Vec<Frame>,
}

impl Reader<'_> {
    pub fn term(&mut self, circuit: &mut Circuit, text: &str) -> Result<Term> {
        Ok(self.parse(circuit, text, Bracket::WholeTerm)?[0])
    }

    pub fn item(&mut self, circuit: &mut Circuit, text: &str) -> Result<[Term; 2]> {
        self.parse(circuit, text, Bracket::WholeItem)
    }

    fn parse(&mut self, circuit: &mut Circuit, text: &str, whole: Bracket) -> Result<[Term; 2]> {
        let mut scanner = Scanner::new(text);
        // Most rows are a single literal.
        if let Some(event) = scanner.literal().filter(|_| scanner.at_end()) {
            self.tokens += 1;
            self.require(circuit, event)?;
            return Ok([circuit.literal(event), Term::EMPTY]);
        }
        let mut stacks = std::mem::take(&mut self.stacks);
        let (scanner, frame) = (Scanner::new(text), Frame::new(whole, 0));
        let result = Parser {
            reader: self,
            circuit,
            scanner,
            frame,
            stacks: &mut stacks,
        }
        .run();
        stacks.terms.clear();
        stacks.frames.clear();
        self.stacks = stacks;
        result
    }
}

struct Parser<'p, 'a> {
    reader: &'p mut Reader<'a>,
    circuit: &'p mut Circuit,
    scanner: Scanner<'p>,
    frame: Frame,
    stacks: &'p mut Stacks,
}

impl Parser<'_, '_> {
    fn run(&mut self) -> Result<[Term; 2]> {
        loop {
            let mut operand = self.operand()?;
            loop {
                self.push(operand);
                match (self.scanner.next()?, self.frame.bracket) {
                    (Token::Symbol(b'&'), _) => {}
                    (Token::Symbol(b'|'), _) => self.end_conjunction(),
                    (Token::Symbol(b'?'), Bracket::List | Bracket::WholeItem)
                        if !self.has_guard() =>
                    {
                        self.end_member();
                    }
                    (Token::Symbol(b','), Bracket::List | Bracket::Call(_)) => self.end_argument(),
                    (Token::Symbol(b')'), Bracket::Parentheses | Bracket::Call(_))
                    | (Token::Symbol(b']'), Bracket::List) => {
                        operand = self.close()?;
                        continue;
                    }
                    (Token::End, Bracket::WholeTerm | Bracket::WholeItem) => {
                        self.end_argument();
                        let terms = &self.stacks.terms;
                        return Ok([terms[0], terms.get(1).copied().unwrap_or(Term::EMPTY)]);
                    }
                    _ => {
                        return Err(self
                            .scanner
                            .error("expected an operator or a closing bracket"));
                    }
                }
                break;
            }
        }
    }

    /// Reads up to the next complete operand, opening the brackets on the way.
    fn operand(&mut self) -> Result<Term> {
        loop {
            match self.scanner.next()? {
                Token::Symbol(b'!') => {
                    self.frame.negation = Some(self.frame.negation != Some(true))
                }
                Token::Symbol(b'(') => self.open(Bracket::Parentheses),
                Token::Symbol(b'[') if self.scanner.eat(b']') => return Ok(self.circuit.list(&[])),
                Token::Symbol(b'[') => self.open(Bracket::List),
                Token::Call(function) => self.open(Bracket::Call(function)),
                token => return self.leaf(token),
            }
        }
    }

    fn leaf(&mut self, token: Token) -> Result<Term> {
        self.reader.tokens += 1;
        match token {
            Token::Truth(value) => Ok(Term::of_bool(value)),
            Token::Literal(event) => self.literals(event),
            Token::Condition(id) => self.reader.condition(self.circuit, id),
            Token::Gate(name) => {
                let gate = self.reader.gates.get(&name).copied();
                gate.ok_or_else(|| self.scanner.error("a gate is used before it is defined"))
            }
            Token::List(name) => Ok(self.reader.list(self.circuit, name)),
            Token::Number(number) => Ok(self.circuit.number(number)),
            Token::String(text) => Ok(self.circuit.string(&text)),
            _ => Err(self.scanner.error("expected a term")),
        }
    }

    /// Reads `x1=1|x1=3|...` as one test, without a node for each literal.
    fn literals(&mut self, first: Event) -> Result<Term> {
        self.reader.require(self.circuit, first)?;
        let mut alternatives: SmallVec<[u32; 8]> = smallvec::smallvec![first.alternative];
        let mut ahead = self.scanner;
        while self.frame.negation.is_none()
            && self.frame.conjuncts == self.stacks.terms.len()
            && ahead.eat(b'|')
            && let Some(next) = ahead.literal()
            && next.choice == first.choice
            && ahead.peek() != b'&'
        {
            self.reader.require(self.circuit, next)?;
            alternatives.push(next.alternative);
            self.scanner = ahead;
        }
        Ok(match alternatives[..] {
            [_] => self.circuit.literal(first),
            _ => self.circuit.one_of(first.choice, &alternatives),
        })
    }

    fn push(&mut self, operand: Term) {
        let operand = match self.frame.negation.take() {
            Some(odd) => self.circuit.convert(operand, Type::Boolean).negated_if(odd),
            None => operand,
        };
        self.stacks.terms.push(operand);
    }

    fn open(&mut self, bracket: Bracket) {
        self.stacks.frames.push(self.frame);
        self.frame = Frame::new(bracket, self.stacks.terms.len());
    }

    fn close(&mut self) -> Result<Term> {
        self.end_argument();
        let members = &self.stacks.terms[self.frame.members..];
        let term = match self.frame.bracket {
            Bracket::Call(function) if function.accepts(members.len()) => {
                self.circuit.call(function, members)
            }
            Bracket::Call(_) => return Err(self.scanner.error("wrong number of arguments")),
            Bracket::List => self.circuit.list(members.as_chunks().0),
            _ => members[0],
        };
        self.stacks.terms.truncate(self.frame.members);
        self.frame = self.stacks.frames.pop().unwrap_or(self.frame);
        Ok(term)
    }

    /// Replaces the terms from `start` on by their conjunction or disjunction.
    fn connect(&mut self, start: usize, connective: fn(&mut Circuit, &[Term]) -> Term) {
        let terms = &mut self.stacks.terms;
        if terms.len() > start + 1 {
            for term in &mut terms[start..] {
                *term = self.circuit.convert(*term, Type::Boolean);
            }
            terms[start] = connective(self.circuit, &terms[start..]);
            terms.truncate(start + 1);
        }
    }

    fn end_conjunction(&mut self) {
        self.connect(self.frame.conjuncts, Circuit::all);
        self.frame.conjuncts = self.stacks.terms.len();
    }

    fn end_member(&mut self) {
        self.end_conjunction();
        self.connect(self.frame.disjuncts, Circuit::any);
        self.frame.disjuncts = self.stacks.terms.len();
        self.frame.conjuncts = self.stacks.terms.len();
    }

    /// Whether the item being read is past its `?`.
    fn has_guard(&self) -> bool {
        (self.frame.disjuncts - self.frame.members) % 2 == 1
    }

    /// Ends a member, and where items are expected completes its guard and value.
    fn end_argument(&mut self) {
        self.end_member();
        if !matches!(self.frame.bracket, Bracket::List | Bracket::WholeItem) {
            return;
        }
        if self.has_guard() {
            self.stacks.terms.push(Term::EMPTY);
            self.end_member();
        }
        if let [.., guard, value] = &mut self.stacks.terms[..] {
            *guard = self.circuit.convert(*guard, Type::Boolean);
            // As a string, an infinite number would read back as NaN.
            if self.circuit.type_of(*value) != Type::Number {
                *value = self.circuit.convert(*value, Type::String);
            }
        }
    }
}

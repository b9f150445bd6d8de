//! Turns a kernel's syntax tree into a simpler one: loops unrolled, names resolved, and what
//! depends only on loop counters folded.

use super::collect::{Variant, literal_value};
use super::nets::{NetId, Nets};
use rust_hdl::core::ast::{
    VerilogBlockOrConditional as Otherwise, VerilogExpression as Source, VerilogOp as Op,
    VerilogOpUnary as UnaryOp, VerilogStatement as SourceStatement,
};
use std::collections::HashMap;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expression {
    /// It takes the width of its context.
    Number(u128),
    Net(NetId),
    Not(Box<Expression>),
    Reduce(&'static str, Box<Expression>),
    Binary(Box<Expression>, &'static str, Box<Expression>),
    Slice {
        of: Box<Expression>,
        low: Box<Expression>,
        width: usize,
    },
}

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Assign {
        target: NetId,
        bit: Option<Expression>,
        value: Expression,
    },
    If(Expression, Vec<Statement>, Vec<Statement>),
    /// An arm with no label is the default.
    Case(Expression, Vec<(Option<Expression>, Vec<Statement>)>),
}

pub(super) struct Lowering<'a> {
    pub nets: &'a mut Nets,
    pub variants: &'a HashMap<String, Variant>,
    pub switches: &'a HashMap<String, bool>,
    pub counters: Vec<(String, usize)>,
}

impl Lowering<'_> {
    pub fn statements(&mut self, source: &[SourceStatement]) -> Vec<Statement> {
        let mut lowered = Vec::new();
        for statement in source {
            self.statement(statement, &mut lowered);
        }
        lowered
    }

    fn statement(&mut self, source: &SourceStatement, into: &mut Vec<Statement>) {
        match source {
            SourceStatement::Assignment(target, value) => match self.bundle_wires(target, value) {
                Some(wires) => into.extend(wires),
                None => into.push(self.assign(target, value)),
            },
            SourceStatement::If(branch) => {
                let otherwise = match &branch.otherwise {
                    Otherwise::Block(block) => block.as_slice(),
                    Otherwise::Conditional(next) => std::slice::from_ref(&**next),
                    Otherwise::None => &[],
                };
                match self.expression(&branch.test) {
                    Expression::Number(0) => into.extend(self.statements(otherwise)),
                    Expression::Number(_) => into.extend(self.statements(&branch.then)),
                    test => into.push(Statement::If(
                        test,
                        self.statements(&branch.then),
                        self.statements(otherwise),
                    )),
                }
            }
            SourceStatement::Match(cases) => {
                let test = self.expression(&cases.test);
                let arms = cases.cases.iter().map(|arm| {
                    let label = (arm.condition != "default").then(|| self.name(&arm.condition));
                    (label, self.statements(&arm.block))
                });
                into.push(Statement::Case(test, arms.collect()));
            }
            SourceStatement::Loop(repeat) => {
                for value in repeat.from.as_usize()..repeat.to.as_usize() {
                    self.counters.push((repeat.index.clone(), value));
                    into.extend(self.statements(&repeat.block));
                    self.counters.pop();
                }
            }
            other => panic!("{}: cannot write {other:?}", self.nets.block),
        }
    }

    /// An assignment for each field, if `target` is a bundle.
    fn bundle_wires(&mut self, target: &Source, value: &Source) -> Option<Vec<Statement>> {
        let (Source::Signal(target), Source::Signal(value)) = (target, value) else {
            return None;
        };
        let (target, value) = (self.flat_name(target), self.flat_name(value));
        let start = format!("{target}$");
        let names = self.nets.by_name.range(start.clone()..);
        let fields = names.map_while(|(name, _)| name.strip_prefix(&start));
        let fields: Vec<String> = fields.map(String::from).collect();
        let wire = |field: String| Statement::Assign {
            target: self.net(&format!("{target}${field}")),
            bit: None,
            value: Expression::Net(self.net(&format!("{value}${field}"))),
        };
        let wires: Vec<Statement> = fields.into_iter().map(wire).collect();
        Some(wires).filter(|wires| !wires.is_empty())
    }

    /// `x.bit[i].next = v` and `x.next = x.val().replace_bit(i, v)` write bit `i` alone.
    fn assign(&mut self, target: &Source, value: &Source) -> Statement {
        if let Source::Signal(name) = target
            && let Some((net, bit)) = self.flat_name(name).rsplit_once("$bit$")
        {
            return Statement::Assign {
                target: self.net(net),
                bit: Some(Expression::Number(self.index(bit) as u128)),
                value: self.expression(value),
            };
        }
        let Expression::Net(target) = self.expression(target) else {
            panic!("{}: cannot assign to {target:?}", self.nets.block);
        };
        let (bit, value) = match value {
            Source::IndexReplace(base, index, value) => {
                match (self.expression(base), self.expression(index)) {
                    (Expression::Net(base), bit @ Expression::Number(_)) if base == target => {
                        (Some(bit), &**value)
                    }
                    _ => panic!(
                        "{}: replace_bit needs a fixed bit of {base:?}",
                        self.nets.block
                    ),
                }
            }
            whole => (None, whole),
        };
        let value = self.expression(value);
        Statement::Assign { target, bit, value }
    }

    fn expression(&mut self, source: &Source) -> Expression {
        match source {
            _ if let Some(is_on) = self.switch(source) => Expression::Number(is_on.into()),
            Source::Signal(name) => self.name(name),
            Source::Literal(literal) => Expression::Number(literal_value(literal)),
            Source::Paren(inner) => self.expression(inner),
            Source::Cast(of, width) => self.slice(of, &Source::Literal(0.into()), *width),
            Source::Index(of, bit) => self.slice(of, bit, 1),
            Source::Slice(of, width, low) => self.slice(of, low, *width),
            Source::Binary(left, op, right) => match (self.expression(left), symbol(op)) {
                // What a switch has turned off may name signals that do not exist.
                (decided @ Expression::Number(0), "&&")
                | (decided @ Expression::Number(1), "||") => decided,
                (left, op) => fold(left, op, self.expression(right)),
            },
            Source::Unary(UnaryOp::Not, inner) if let Some(is_on) = self.switch(inner) => {
                Expression::Number((!is_on).into())
            }
            Source::Unary(op, inner) => {
                let inner = Box::new(self.expression(inner));
                match op {
                    UnaryOp::Not => Expression::Not(inner),
                    UnaryOp::All => Expression::Reduce("&", inner),
                    UnaryOp::Any => Expression::Reduce("|", inner),
                    UnaryOp::Xor => Expression::Reduce("^", inner),
                    UnaryOp::Neg => panic!("{}: values are unsigned", self.nets.block),
                }
            }
            other => panic!("{}: cannot write {other:?}", self.nets.block),
        }
    }

    fn switch(&self, source: &Source) -> Option<bool> {
        match source {
            Source::Signal(name) => self.switches.get(&self.flat_name(name)).copied(),
            _ => None,
        }
    }

    fn slice(&mut self, of: &Source, low: &Source, width: usize) -> Expression {
        match (self.expression(of), self.expression(low)) {
            (Expression::Number(value), Expression::Number(low)) => {
                Expression::Number(value >> low & (u128::MAX >> (128 - width)))
            }
            (of, low) => Expression::Slice {
                of: Box::new(of),
                low: Box::new(low),
                width,
            },
        }
    }

    fn name(&mut self, spelt: &str) -> Expression {
        let name = self.flat_name(spelt);
        match self.number(&name) {
            Some(number) => Expression::Number(number as u128),
            None => Expression::Net(self.net(&name)),
        }
    }

    /// `self$phys[i + 1]$up$next` becomes `phys$3$up`.
    fn flat_name(&self, spelt: &str) -> String {
        let spelt: String = spelt.split_whitespace().collect();
        let spelt = spelt.trim_start_matches("self$").trim_end_matches("$next");
        let mut name = String::new();
        for (position, part) in spelt.split(['[', ']']).enumerate() {
            match position % 2 {
                0 => name += part,
                _ => name += &format!("${}", self.index(part)),
            }
        }
        name
    }

    /// A variant of an enum is declared when it is first named.
    pub fn net(&mut self, name: &str) -> NetId {
        if let (None, Some(variant)) = (self.nets.by_name.get(name), self.variants.get(name)) {
            self.nets.declare_variant(name, variant);
        }
        let net = self.nets.by_name.get(name).copied();
        net.unwrap_or_else(|| panic!("{}: {name} is not a signal", self.nets.block))
    }

    fn number(&self, text: &str) -> Option<usize> {
        let counter = self.counters.iter().rev().find(|(name, _)| name == text);
        match (counter, text.strip_prefix("0x")) {
            (Some(&(_, value)), _) => Some(value),
            (None, Some(digits)) => usize::from_str_radix(digits, 16).ok(),
            (None, None) => text.parse().ok(),
        }
    }

    /// An index is a sum of products of counters and numbers.
    fn index(&self, text: &str) -> usize {
        let factor = |text: &str| {
            let number = self.number(text);
            number.unwrap_or_else(|| panic!("{}: {text} is not a fixed index", self.nets.block))
        };
        let term = |text: &str| text.split('*').map(factor).product::<usize>();
        text.split('+').map(term).sum()
    }
}

fn symbol(op: &Op) -> &'static str {
    match op {
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::LogicalAnd => "&&",
        Op::LogicalOr => "||",
        Op::BitXor => "^",
        Op::BitAnd => "&",
        Op::BitOr => "|",
        Op::Shl => "<<",
        Op::Shr => ">>",
        Op::Eq => "==",
        Op::Lt => "<",
        Op::Le => "<=",
        Op::Ne => "!=",
        Op::Ge => ">=",
        Op::Gt => ">",
    }
}

fn fold(left: Expression, op: &'static str, right: Expression) -> Expression {
    let (a, b) = match (left, op, right) {
        (Expression::Number(a), _, Expression::Number(b)) => (a, b),
        (Expression::Number(_), "&&" | "||", other)
        | (other, "&&", Expression::Number(1))
        | (other, "||", Expression::Number(0)) => return other,
        (left, _, right) => return Expression::Binary(Box::new(left), op, Box::new(right)),
    };
    Expression::Number(match op {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "^" => a ^ b,
        "&" | "&&" => a & b,
        "|" | "||" => a | b,
        "<<" => a << b,
        ">>" => a >> b,
        "==" => (a == b).into(),
        "!=" => (a != b).into(),
        "<" => (a < b).into(),
        "<=" => (a <= b).into(),
        ">" => (a > b).into(),
        _ => (a >= b).into(),
    })
}

impl Expression {
    pub fn for_each_net(&self, visit: &mut dyn FnMut(NetId)) {
        match self {
            Self::Number(_) => {}
            Self::Net(net) => visit(*net),
            Self::Not(inner) | Self::Reduce(_, inner) => inner.for_each_net(visit),
            Self::Binary(a, _, b) | Self::Slice { of: a, low: b, .. } => {
                a.for_each_net(visit);
                b.for_each_net(visit);
            }
        }
    }
}

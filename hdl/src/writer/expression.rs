//! Writes expressions with every operand at its exact width, and brackets where Rust has them.

use super::code::{Code, code};
use super::collect::Kind;
use super::nets::{NetId, Nets};
use super::print::print;
use super::tree::Expression;

impl Nets {
    /// The width that `expression` has by itself. Zero if it takes its context's.
    pub fn width_of(&self, expression: &Expression) -> usize {
        match expression {
            Expression::Number(_) => 0,
            Expression::Net(net) => self.all[*net].width,
            Expression::Not(inner) => self.width_of(inner),
            Expression::Reduce(..) => 1,
            Expression::Slice { width, .. } => *width,
            Expression::Binary(left, "<<" | ">>", _) => self.width_of(left),
            Expression::Binary(left, "+" | "-" | "*" | "&" | "|" | "^", right) => {
                self.width_of(left).max(self.width_of(right))
            }
            Expression::Binary(..) => 1,
        }
    }

    /// `expression`, padded with zeros or cut to `width` bits.
    pub fn write(&mut self, expression: &Expression, width: usize) -> Code {
        self.window(expression, 0, width).text
    }

    pub fn is_position(&self, expression: &Expression) -> bool {
        matches!(*expression, Expression::Net(net) if self.all[net].is_position)
    }

    /// One bit of `net`, by number or by the name of its state.
    pub fn bit(&mut self, net: NetId, bit: &Expression) -> Code {
        let number = self
            .fixed(bit)
            .filter(|&number| number < self.all[net].width);
        let number = number
            .unwrap_or_else(|| panic!("{}: {} has no such bit", self.block, self.all[net].name));
        if !self.is_position(bit) || self.variable_of(net).has_elements() {
            return self.bits(net, number, 1);
        }
        let name = self.inside(bit, 0, self.width_of(bit)).text;
        code![self.whole(net), "[", name, "]"]
    }

    pub fn fixed(&self, expression: &Expression) -> Option<usize> {
        match *expression {
            Expression::Number(value) => Some(value as usize),
            Expression::Net(net) if self.all[net].kind == Kind::Constant => {
                Some(self.all[net].value as usize)
            }
            _ => None,
        }
    }

    /// `width` bits of the zero-extended value, from bit `low` up.
    fn window(&mut self, expression: &Expression, low: usize, width: usize) -> Text {
        match expression {
            Expression::Number(value) => {
                let value = value.checked_shr(low as u32).unwrap_or(0);
                let fits = width >= 128 || value >> width == 0;
                assert!(fits, "{}: {value} is wider than {width} bits", self.block);
                Text::primary(Code::literal(width, value))
            }
            Expression::Binary(left, op @ ("&" | "|" | "^"), right) => {
                let left = self.window(left, low, width);
                Text::binary(left, op, self.window(right, low, width))
            }
            Expression::Binary(left, op @ ("<<" | ">>"), right) => {
                self.shift(left, op, right, low, width)
            }
            _ if self.is_position(expression) => {
                let name = self.inside(expression, 0, self.width_of(expression)).text;
                Text::binary(
                    Text::primary(Code::literal(width, 1)),
                    "<<",
                    Text::primary(name),
                )
            }
            _ => self.padded(expression, low, width),
        }
    }

    fn shift(
        &mut self,
        value: &Expression,
        op: &'static str,
        amount: &Expression,
        low: usize,
        width: usize,
    ) -> Text {
        match (op, self.fixed(amount)) {
            (">>", Some(by)) => self.window(value, low + by, width),
            (_, Some(by)) if by <= low => self.window(value, low - by, width),
            (_, Some(by)) if by >= low + width => Text::primary(Code::literal(width, 0)),
            (_, Some(by)) => {
                let kept = self.write(value, low + width - by);
                Text::primary(code!["{", kept, ", ", Code::literal(by - low, 0), "}"])
            }
            (_, None) => {
                let whole = low == 0 && (op == "<<" || width >= self.width_of(value));
                assert!(whole, "{}: name {value:?} shifted, then slice", self.block);
                let amount = self.window(amount, 0, self.width_of(amount));
                Text::binary(self.window(value, 0, width), op, amount)
            }
        }
    }

    fn padded(&mut self, expression: &Expression, low: usize, width: usize) -> Text {
        let own = self.width_of(expression);
        if low + width <= own {
            return self.inside(expression, low, width);
        }
        // Rust wraps these at their own width, and a resize leaves no trace in the syntax tree.
        let wraps = matches!(
            expression,
            Expression::Not(_) | Expression::Binary(_, "+" | "-" | "*", _)
        );
        if wraps {
            let text = print(&self.write(expression, own), &self.variables);
            panic!(
                "{}: name this value before widening it to {width} bits: {text}",
                self.block
            );
        }
        if low >= own {
            return Text::primary(Code::literal(width, 0));
        }
        let zeros = Code::literal(low + width - own, 0);
        let value = self.inside(expression, low, own - low).text;
        Text::primary(code!["{", zeros, ", ", value, "}"])
    }

    fn inside(&mut self, expression: &Expression, low: usize, width: usize) -> Text {
        match expression {
            Expression::Net(net) => {
                self.all[*net].read[low..low + width].fill(true);
                Text::primary(self.bits(*net, low, width))
            }
            Expression::Not(inner) => {
                let op = if width == 1 { "!" } else { "~" };
                Text::unary(op, self.window(inner, low, width))
            }
            Expression::Reduce(op, inner) => {
                let inner = self.window(inner, 0, self.width_of(inner));
                Text::primary(code!["(", Text::unary(op, inner).text, ")"])
            }
            Expression::Slice { of, low: from, .. } => match self.fixed(from) {
                Some(number) => {
                    let plain = self.window(of, number + low, width);
                    match **of {
                        Expression::Net(net) if self.is_position(from) => {
                            Text::primary(self.bit(net, from))
                        }
                        _ => plain,
                    }
                }
                None => self.indexed(of, from, width),
            },
            Expression::Binary(left, op, right) => {
                assert!(low == 0, "{}: name {expression:?}, then slice", self.block);
                let operands = match *op {
                    "+" | "-" | "*" => width,
                    _ => self.width_of(left).max(self.width_of(right)),
                };
                let left = self.window(left, 0, operands);
                Text::binary(left, op, self.window(right, 0, operands))
            }
            Expression::Number(_) => self.window(expression, low, width),
        }
    }

    fn indexed(&mut self, of: &Expression, index: &Expression, width: usize) -> Text {
        let Expression::Net(net) = *of else {
            panic!("{}: only a signal takes a run-time index", self.block);
        };
        let own = self.width_of(of);
        let mut name = self.write(of, own);
        if self.variable_of(net).has_elements() && self.scratch != Some(net) {
            self.copied.insert(net);
            name = self.copy_of(net).into();
        }
        let index = self.write(index, own.next_power_of_two().ilog2().max(1) as usize);
        Text::primary(match width {
            1 => code![name, "[", index, "]"],
            _ => code![name, "[", index, format!(" +: {width}]")],
        })
    }
}

/// Verilog text, with its outermost operator.
struct Text {
    text: Code,
    op: Option<&'static str>,
}

const UNARY: &str = "unary";

impl Text {
    fn primary(text: Code) -> Self {
        Self { text, op: None }
    }

    fn unary(op: &str, operand: Self) -> Self {
        let text = match operand.op {
            None => code![op, operand.text],
            Some(_) => code![op, "(", operand.text, ")"],
        };
        Self {
            text,
            op: Some(UNARY),
        }
    }

    fn binary(left: Self, op: &'static str, right: Self) -> Self {
        let chains = matches!(op, "&" | "|" | "^" | "&&" | "||");
        let operand = |operand: Self| match operand.op {
            None | Some(UNARY) => operand.text,
            Some(inner) if chains && inner == op => operand.text,
            Some(_) => code!["(", operand.text, ")"],
        };
        Self {
            text: code![operand(left), format!(" {op} "), operand(right)],
            op: Some(op),
        }
    }
}

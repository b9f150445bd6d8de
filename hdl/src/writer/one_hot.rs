//! Rewrites the uses of a `one_hot!` enum so that each touches only the bits that it must.
//! Synthesis cannot know that just one bit is set, and would build logic for every other case.

use super::nets::Nets;
use super::tree::{Expression, Statement};

/// `leaving` is the register and variant of the `match` arm that `statements` stand in.
pub(super) fn rewrite(
    nets: &Nets,
    statements: Vec<Statement>,
    leaving: Option<(&Expression, &Expression)>,
) -> Vec<Statement> {
    let mut rewritten = Vec::new();
    for statement in statements {
        match statement {
            Statement::Assign { target, bit, value } => match leaving {
                Some((register, from)) if *register == Expression::Net(target) => {
                    assert!(
                        nets.is_position(&value),
                        "{}: name the next state",
                        nets.block
                    );
                    for (bit, level) in [(from.clone(), 0), (value, 1)] {
                        let (bit, value) = (Some(bit), Expression::Number(level));
                        rewritten.push(Statement::Assign { target, bit, value });
                    }
                }
                _ => {
                    let value = comparisons(nets, value);
                    rewritten.push(Statement::Assign { target, bit, value });
                }
            },
            Statement::If(test, then, otherwise) => rewritten.push(Statement::If(
                comparisons(nets, test),
                rewrite(nets, then, leaving),
                rewrite(nets, otherwise, leaving),
            )),
            Statement::Case(test, arms)
                if arms[0].0.as_ref().is_some_and(|l| nets.is_position(l)) =>
            {
                for (label, body) in arms {
                    let Some(label) = label else {
                        assert!(
                            body.is_empty(),
                            "{}: name every state with a body",
                            nets.block
                        );
                        continue;
                    };
                    let body = rewrite(nets, body, Some((&test, &label)));
                    rewritten.push(Statement::If(bit_of(test.clone(), label), body, Vec::new()));
                }
            }
            Statement::Case(test, arms) => {
                let arm = |(label, body)| (label, rewrite(nets, body, leaving));
                rewritten.push(Statement::Case(test, arms.into_iter().map(arm).collect()));
            }
        }
    }
    rewritten
}

fn bit_of(state: Expression, variant: Expression) -> Expression {
    Expression::Slice {
        of: Box::new(state),
        low: Box::new(variant),
        width: 1,
    }
}

fn comparisons(nets: &Nets, expression: Expression) -> Expression {
    let inner = |inner: Box<Expression>| Box::new(comparisons(nets, *inner));
    match expression {
        Expression::Binary(state, "==", variant) if nets.is_position(&variant) => {
            bit_of(*state, *variant)
        }
        Expression::Binary(state, "!=", variant) if nets.is_position(&variant) => {
            Expression::Not(Box::new(bit_of(*state, *variant)))
        }
        Expression::Binary(left, op, right) => Expression::Binary(inner(left), op, inner(right)),
        Expression::Not(operand) => Expression::Not(inner(operand)),
        other => other,
    }
}

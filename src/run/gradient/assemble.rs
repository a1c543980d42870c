//! From a tape to instructions over one slice of numbers. Equal nodes are merged, products join the sums that read
//! them, and a register is used again once its value is dead.

use std::collections::HashMap;

use crate::number::tape::{Op, Tape};

/// What an instruction computes from its operands a, b, c and d.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    Copy,
    Add,
    Subtract,
    Multiply,
    /// ab + c, and c − ab.
    AddProduct,
    SubtractProduct,
    /// ab, and ab + c, where a zero times anything is zero.
    Strong,
    AddStrong,
    /// c where a < b, and d elsewhere.
    IfLess,
    Apply(Op),
    /// With its number and its orders.
    Table(u16, [u8; 2]),
}

#[derive(Clone, Copy)]
pub struct Instruction {
    pub code: Code,
    pub to: u32,
    pub from: [u32; 4],
}

pub struct Listing {
    /// The slots that are to hold these numbers beforehand.
    pub numbers: Vec<(usize, f64)>,
    pub instructions: Vec<Instruction>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    Input,
    Number(u64),
    /// An operand that is not read repeats one that is.
    Result(Code, [u32; 4]),
}

struct Distinct {
    list: Vec<Value>,
    known: HashMap<Value, u32>,
}

impl Distinct {
    fn intern(&mut self, value: Value) -> u32 {
        *self.known.entry(value).or_insert_with(|| {
            self.list.push(value);
            self.list.len() as u32 - 1
        })
    }

    /// The operands of a value, if it has this code.
    fn of(&self, value: u32, code: Code) -> Option<[u32; 4]> {
        match self.list[value as usize] {
            Value::Result(own, from) if own == code => Some(from),
            _ => None,
        }
    }

    fn are<const K: usize>(&self, values: [u32; K], numbers: [f64; K]) -> bool {
        values
            .iter()
            .zip(numbers)
            .all(|(&own, number)| self.list[own as usize] == Value::Number(number.to_bits()))
    }

    fn result(&self, op: Op, [a, b, c, _]: [u32; 4]) -> Value {
        let fused = |(product, code): (Code, Code), [sum, term]: [u32; 2]| {
            self.of(term, product).map(|[x, y, ..]| (code, [x, y, sum, x]))
        };
        let (plain, less) = (|code| (code, [a, b, a, a]), Code::Apply(Op::Less));
        let (code, from) = match op {
            Op::Add => [(Code::Strong, Code::AddStrong), (Code::Multiply, Code::AddProduct)]
                .into_iter()
                .find_map(|codes| fused(codes, [a, b]).or_else(|| fused(codes, [b, a])))
                .unwrap_or(plain(Code::Add)),
            Op::Sub => fused((Code::Multiply, Code::SubtractProduct), [a, b])
                .unwrap_or(plain(Code::Subtract)),
            Op::Mul => (Code::Multiply, [a.min(b), a.max(b), a.min(b), a.min(b)]),
            Op::StrongMul => plain(Code::Strong),
            // A comparison as a number, which is compared with a half, is that comparison.
            Op::Less => match self.of(b, Code::IfLess) {
                Some([x, y, then, otherwise])
                    if self.are([a, then, otherwise], [0.5, 1.0, 0.0]) =>
                {
                    (less, [x, y, x, x])
                }
                _ => plain(less),
            },
            Op::Select => {
                let [x, y, ..] = self.of(c, less).expect("a condition is a comparison");
                (Code::IfLess, [x, y, a, b])
            }
            _ => plain(Code::Apply(op)),
        };
        Value::Result(code, from)
    }

    /// Those of a tape, with the value of each of its outputs.
    fn new(tape: &Tape) -> (Self, Vec<u32>) {
        let mut values = Self { list: vec![Value::Input; tape.inputs], known: HashMap::new() };
        let mut numbers = Vec::from_iter(0..tape.inputs as u32);
        for &node in &tape.nodes[tape.inputs..] {
            let from = || tape.operands(node).map(|operand| numbers[operand as usize]);
            let value = match node.op {
                Op::Constant => Value::Number(node.constant().to_bits()),
                Op::Table => {
                    let own = &tape.readings[node.operands[2] as usize];
                    let table = own.table.try_into().expect("the limits keep tables fewer");
                    Value::Result(Code::Table(table, own.orders), from())
                }
                op => values.result(op, from()),
            };
            numbers.push(values.intern(value));
        }
        (values, tape.outputs.iter().map(|&output| numbers[output as usize]).collect())
    }
}

/// The inputs of `tape` lie in the first slots, and its outputs go to some of those, their `homes`. The slots from
/// `end` on are free, and `end` is raised past those that it takes.
pub fn assemble(tape: &Tape, homes: &[usize], end: &mut usize) -> Listing {
    const NEVER: usize = usize::MAX;
    let (Distinct { list, .. }, outputs) = Distinct::new(tape);
    // The last value that reads each: 0 for none, and `NEVER` for an output.
    let (mut last_use, mut home) = (vec![0; list.len()], vec![None; list.len()]);
    for (&output, &slot) in outputs.iter().zip(homes) {
        (last_use[output as usize], home[output as usize]) = (NEVER, Some(slot));
    }
    for (at, value) in list.iter().enumerate().rev() {
        if let (Value::Result(_, from), 1..) = (value, last_use[at]) {
            from.iter().for_each(|&own| last_use[own as usize] = last_use[own as usize].max(at));
        }
    }
    let mut listing = Listing { numbers: Vec::new(), instructions: Vec::new() };
    let (mut slots, mut free) = (Vec::from_iter(0..list.len()), Vec::new());
    let mut fresh = || {
        *end += 1;
        *end - 1
    };
    let mut push = |code, to: usize, from: [usize; 4]| {
        listing.instructions.push(Instruction {
            code,
            to: to as u32,
            from: from.map(|slot| slot as u32),
        });
    };
    // An input that is an output elsewhere must not be overwritten before the end.
    for (&output, _) in outputs.iter().zip(homes).filter(|own| *own.0 as usize != *own.1) {
        if slots[output as usize] < tape.inputs {
            slots[output as usize] = fresh();
            push(Code::Copy, slots[output as usize], [output as usize; 4]);
        }
    }
    for (at, &value) in list.iter().enumerate().skip(tape.inputs) {
        match value {
            Value::Number(bits) if last_use[at] > 0 => {
                slots[at] = fresh();
                listing.numbers.push((slots[at], f64::from_bits(bits)));
            }
            Value::Result(code, from) if last_use[at] > 0 => {
                let from = from.map(|own| own as usize);
                for (k, &own) in from.iter().enumerate() {
                    if last_use[own] == at
                        && matches!(list[own], Value::Result(..))
                        && !from[..k].contains(&own)
                    {
                        free.push(slots[own]);
                    }
                }
                let home = home[at].filter(|&input| last_use[input] <= at);
                slots[at] = home.or_else(|| free.pop()).unwrap_or_else(&mut fresh);
                push(code, slots[at], from.map(|own| slots[own]));
            }
            _ => {}
        }
    }
    for (&output, &home) in outputs.iter().zip(homes).filter(|own| slots[*own.0 as usize] != *own.1)
    {
        push(Code::Copy, home, [slots[output as usize]; 4]);
    }
    listing
}

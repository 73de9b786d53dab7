//! The register interpreter for one row, which also runs the outer levels of a sweep.
#![allow(unsafe_code)]

use std::sync::Arc;

use crate::ir::{Code, Id, Program, Scalars, gather};

/// Declares the opcodes and the loop that runs them. A fused opcode does two operations, as `(a first b) second c`,
/// or with `c` on the left if it is `flipped`.
macro_rules! opcodes {
    (plain: $($plain:ident)*; fused: $($fused:ident = $first:ident $second:ident $flipped:literal),* $(,)?) => {
        #[derive(Clone, Copy, Debug)]
        enum Opcode {
            $($plain,)*
            $($fused,)*
            Unary(extern "C" fn(f64) -> f64),
            Binary(extern "C" fn(f64, f64) -> f64),
            Other,
        }

        impl Opcode {
            fn of(code: Code) -> Self {
                match code {
                    $(Code::$plain => Self::$plain,)*
                    Code::Unary(function) => Self::Unary(function.kernel().scalar),
                    Code::Binary(function) => Self::Binary(function.kernel().scalar),
                    _ => Self::Other,
                }
            }

            fn fused(first: Code, second: Code, is_flipped: bool) -> Option<Self> {
                match (first, second, is_flipped && !matches!(second, Code::Add | Code::Mul)) {
                    $((Code::$first, Code::$second, $flipped) => Some(Self::$fused),)*
                    _ => None,
                }
            }

            #[inline(always)]
            fn run(&self, get: impl Fn(usize) -> f64, other: impl FnOnce() -> f64) -> f64 {
                match *self {
                    $(Self::$plain => Code::$plain.eval(get(0), get(1), get(2)),)*
                    $(Self::$fused => {
                        let (inner, c) = (Code::$first.eval(get(0), get(1), 0.0), get(2));
                        if $flipped { Code::$second.eval(c, inner, 0.0) } else { Code::$second.eval(inner, c, 0.0) }
                    })*
                    Self::Unary(function) => function(get(0)),
                    Self::Binary(function) => function(get(0), get(1)),
                    Self::Other => other(),
                }
            }
        }
    };
}

opcodes! {
    plain: Add Sub Mul Div Min Max Neg Abs Sqrt Floor Ceil Below AtMost Equal And Or Xor Select;
    fused:
        AddAdd = Add Add false, AddSub = Add Sub false, AddMul = Add Mul false, AddDiv = Add Div false,
        SubAdd = Sub Add false, SubSub = Sub Sub false, SubMul = Sub Mul false, SubDiv = Sub Div false,
        MulAdd = Mul Add false, MulSub = Mul Sub false, MulMul = Mul Mul false, MulDiv = Mul Div false,
        DivAdd = Div Add false, DivSub = Div Sub false, DivMul = Div Mul false, DivDiv = Div Div false,
        AddFrom = Add Sub true, SubFrom = Sub Sub true, MulFrom = Mul Sub true, DivFrom = Div Sub true,
        AddUnder = Add Div true, SubUnder = Sub Div true, MulUnder = Mul Div true, DivUnder = Div Div true,
}

#[derive(Debug)]
struct Instruction {
    opcode: Opcode,
    result: Id,
    /// Those that the opcode does not have are 0.
    operands: [Id; 3],
}

#[derive(Debug)]
pub(crate) struct RowCode {
    program: Arc<Program>,
    /// By level.
    instructions: Vec<Instruction>,
    /// Where each level from 1 starts, and then the end.
    starts: Vec<usize>,
}

impl RowCode {
    pub fn new(program: Arc<Program>) -> Self {
        let mut uses = vec![0u32; program.insts.len()];
        let operands = program.insts.iter().flat_map(|inst| inst.operands.iter().copied());
        operands.chain(program.roots()).chain(program.roots()).for_each(|id| uses[id as usize] += 1);

        // From the end, so that an instruction is known to be fused into its only user before it is reached.
        let mut instructions = Vec::with_capacity(program.insts.len());
        for (id, inst) in program.insts.iter().enumerate().skip(program.inputs).rev() {
            if inst.level == 0 || uses[id] == 0 {
                continue;
            }
            let fused = (0..inst.operands.len().min(2)).find_map(|side| {
                let inner = Some(program.inst(inst.operands[side])).filter(|inner| inner.level == inst.level)?;
                let opcode = Opcode::fused(inner.code, inst.code, side == 1)?;
                let count = Some(&mut uses[inst.operands[side] as usize]).filter(|count| **count == 1)?;
                *count = 0;
                Some((opcode, [inner.operands[0], inner.operands[1], inst.operands[1 - side]]))
            });
            let plain = || (Opcode::of(inst.code), [0, 1, 2].map(|at| inst.operands.get(at).copied().unwrap_or(0)));
            let (opcode, operands) = fused.unwrap_or_else(plain);
            instructions.push(Instruction { opcode, result: id as Id, operands });
        }
        instructions.reverse();
        let level = |instruction: &Instruction| program.inst(instruction.result).level;
        instructions.sort_by_key(level);
        let starts =
            (0..=program.inner_level).map(|done| instructions.partition_point(|next| level(next) <= done)).collect();
        Self { program, instructions, starts }
    }
}

/// A program's code with the registers for it.
pub(crate) struct RowMachine {
    code: Arc<RowCode>,
    /// Has a register for each instruction of the program, which is why the loop needs no bounds checks.
    scalars: Scalars,
}

impl RowMachine {
    pub fn new(code: Arc<RowCode>) -> Self {
        Self { scalars: Scalars::new(&code.program), code }
    }

    pub fn program(&self) -> &Program {
        &self.code.program
    }

    pub fn registers(&self) -> &[f64] {
        &self.scalars.registers
    }

    pub fn texts(&self) -> &crate::ir::Texts {
        &self.scalars.texts
    }

    pub fn parts(&mut self) -> (&mut [f64], &mut crate::ir::Texts) {
        (&mut self.scalars.registers, &mut self.scalars.texts)
    }

    /// Gives the signal.
    #[inline]
    pub fn run(&mut self, inputs: &[f64]) -> f64 {
        // A loop beats a call of `memcpy` for the few inputs that a formula has.
        for (register, input) in self.scalars.registers.iter_mut().zip(inputs) {
            // SAFETY: a reference is valid for writes.
            unsafe { std::ptr::write_volatile(register, *input) };
        }
        execute(&self.code.instructions, &self.code.program, &mut self.scalars);
        self.scalars.registers[self.code.program.signal as usize]
    }

    pub fn run_level(&mut self, level: u32) {
        let RowCode { program, instructions, starts } = &*self.code;
        execute(&instructions[starts[level as usize - 1]..starts[level as usize]], program, &mut self.scalars);
    }
}

fn execute(instructions: &[Instruction], program: &Program, scalars: &mut Scalars) {
    let (registers, texts) = (scalars.registers.as_mut_ptr(), &mut scalars.texts);
    // SAFETY: every id in an instruction is the position of one in `program`, and so of a register.
    let read = move |id: Id| unsafe { *registers.add(id as usize) };
    for instruction in instructions {
        let value = instruction
            .opcode
            .run(|at| read(instruction.operands[at]), || uncommon(program, instruction.result, read, texts));
        // SAFETY: as above.
        unsafe { *registers.add(instruction.result as usize) = value };
    }
}

#[inline(never)]
fn uncommon(program: &Program, id: Id, read: impl Fn(Id) -> f64, texts: &mut crate::ir::Texts) -> f64 {
    let inst = program.inst(id);
    match inst.code {
        Code::Gather(table) => gather(&program.tables[table as usize], read(inst.operands[0])),
        Code::Helper(helper) => program.helpers[helper as usize].call(inst.operands.iter().map(|&id| read(id)), texts),
        _ => f64::NAN,
    }
}

//! Writes instructions of a program for one row, or for groups of four or eight.

use hashbrown::HashSet;
use iced_x86::{Code as X86, Instruction, MemoryOperand, Register};
use smallvec::SmallVec;

use super::registers::Registers;
use super::text::{Encoded, Text};
use super::values::{ByValue, Value};
use super::width::{Width, predicate};
use crate::ir::plan::Plan;
use crate::ir::{Code, Id, Program};

const SIGN_BIT: u64 = 1 << 63;
/// The immediates of the instructions that round.
const DOWN: i32 = 9;
const UP: i32 = 10;

/// Where the code finds its values. It may also change `RAX`.
#[derive(Clone, Copy)]
pub(super) enum Frame<'a> {
    Row {
        inputs: Register,
        registers: Register,
    },
    /// `offset` is that of the first row in each slot.
    Tile {
        plan: &'a Plan,
        slots: Register,
        registers: Register,
        spills: Register,
        offset: Register,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Home {
    Constant(u64),
    /// One `f64` at this position from the register.
    Single(Register, Id),
    Slot(u32),
    Spill(usize),
}

pub(super) struct Body<'a> {
    pub text: Text,
    /// How many vectors it has needed room for.
    pub spill_count: usize,
    pub program: &'a Program,
    /// The flags that are computed only as a part of their reader.
    pub folded: &'a HashSet<Id>,
    frame: Frame<'a>,
    pub width: Width,
    registers: Registers,
    /// Of the values that have been computed and stored.
    homes: ByValue<Option<Home>>,
    free_spills: Vec<usize>,
    /// The slot that `RAX` points to.
    pointed: Option<u32>,
}

/// What a [`Body`] is to compute, and where.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub program: &'a Program,
    pub frame: Frame<'a>,
    pub width: Width,
    /// In their order, and without those that are `folded`.
    pub values: &'a [Value],
    pub folded: &'a HashSet<Id>,
    /// The numbers of the vector registers that it may change.
    pub vectors: &'a [u8],
}

impl<'a> Body<'a> {
    pub fn new(text: Text, Task { program, frame, width, values, folded, vectors }: Task<'a>) -> Self {
        let mut reads = Vec::new();
        for (position, &value) in values.iter().enumerate() {
            let mut pending = operands(program, value);
            while let Some(operand) = pending.pop() {
                if folded.contains(&operand.0) {
                    pending.extend(operands(program, operand));
                } else {
                    reads.push((position as u32, operand));
                }
            }
        }
        let (registers, homes, free_spills) =
            (Registers::new(vectors, values, &reads), ByValue::new(values), Vec::new());
        Self { text, spill_count: 0, program, folded, frame, width, registers, homes, free_spills, pointed: None }
    }

    fn is_row(&self) -> bool {
        self.width == Width::One
    }

    pub fn operands(&self, value: Value) -> SmallVec<[Value; 3]> {
        operands(self.program, value)
    }

    /// As the operand of an instruction.
    pub fn constant(&mut self, bits: u64) -> MemoryOperand {
        MemoryOperand { is_broadcast: self.width == Width::Eight, ..self.text.constant(bits) }
    }

    pub fn operand_at(&mut self, home: Home, group: u8) -> Encoded<MemoryOperand> {
        let is_broadcast = self.width == Width::Eight && matches!(home, Home::Constant(_) | Home::Single(..));
        Ok(MemoryOperand { is_broadcast, ..self.address(home, group)? })
    }

    fn home(&self, value @ (id, _): Value) -> Option<Home> {
        let (inst, is_input) = (self.program.inst(id), (id as usize) < self.program.inputs);
        if let Some(constant) = inst.code.constant() {
            return Some(Home::Constant(constant.to_bits()));
        }
        match self.frame {
            Frame::Row { inputs, .. } if is_input => Some(Home::Single(inputs, id)),
            Frame::Tile { registers, .. } if inst.level < self.program.inner_level => Some(Home::Single(registers, id)),
            Frame::Tile { plan, .. } if plan.slots[id as usize].is_some() => plan.slots[id as usize].map(Home::Slot),
            _ => self.homes[value],
        }
    }

    fn address(&mut self, home: Home, group: u8) -> Encoded<MemoryOperand> {
        let at = |base: Register, bytes: usize| MemoryOperand::with_base_displ(base, bytes as i64);
        Ok(match (home, self.frame) {
            (Home::Constant(bits), _) => self.text.constant(bits),
            (Home::Single(base, position), _) => at(base, position as usize * 8),
            (Home::Spill(position), Frame::Tile { spills, .. }) => at(spills, position * self.width.bytes()),
            (Home::Slot(slot), Frame::Tile { slots, offset, .. }) => {
                if self.pointed.replace(slot) != Some(slot) {
                    self.text.push(Instruction::with2(
                        X86::Mov_r64_rm64,
                        Register::RAX,
                        at(slots, slot as usize * 8),
                    ))?;
                }
                let distance = i64::from(group) * self.width.bytes() as i64;
                MemoryOperand::with_base_index_scale_displ_size(Register::RAX, offset, 1, distance, 1)
            }
            (_, Frame::Row { .. }) => unreachable!("a row has neither slots nor spills"),
        })
    }

    fn store(&mut self, value: Value, register: Register, home: Home) -> Encoded {
        let (code, address) = (self.width.store(), self.address(home, value.1)?);
        self.homes[value] = Some(home);
        self.text.push(Instruction::with2(code, address, register))
    }

    pub fn assign(&mut self, value: Value, kept: &[Value]) -> Encoded<Register> {
        let (number, evicted) = self.registers.assign(value, kept);
        if let Some(evicted) = evicted.filter(|&evicted| self.home(evicted).is_none()) {
            let home = match self.frame {
                Frame::Row { registers, .. } => Home::Single(registers, evicted.0),
                Frame::Tile { .. } => Home::Spill(self.free_spills.pop().unwrap_or_else(|| {
                    self.spill_count += 1;
                    self.spill_count - 1
                })),
            };
            self.store(evicted, self.width.register(number), home)?;
        }
        Ok(self.width.register(number))
    }

    /// Reads a value that is in memory.
    pub fn load(&mut self, register: Register, value: Value) -> Encoded {
        let home = self.home(value).expect("a value is computed before it is read");
        let is_single = matches!(home, Home::Constant(_) | Home::Single(..));
        let code = if is_single { self.width.spread() } else { self.width.load() };
        let address = self.address(home, value.1)?;
        self.text.push(Instruction::with2(code, register, address))
    }

    pub fn in_register(&mut self, value: Value, kept: &[Value]) -> Encoded<Register> {
        if let Some(number) = self.registers.of(value) {
            return Ok(self.width.register(number));
        }
        let register = self.assign(value, kept)?;
        self.load(register, value)?;
        Ok(register)
    }

    /// Where an instruction can read the value without a load of its own. `is_bitwise` if it reads a whole vector.
    pub fn in_memory(&self, value: Value, is_bitwise: bool) -> Option<Home> {
        self.home(value).filter(|home| match home {
            _ if self.registers.of(value).is_some() => false,
            Home::Constant(_) => true,
            Home::Single(..) if self.width == Width::Eight => true,
            Home::Single(..) if is_bitwise || !self.is_row() => false,
            _ => self.registers.reads_left(value) <= 1,
        })
    }

    pub fn retire(&mut self, operands: &[Value]) {
        for &operand in operands {
            if self.registers.read(operand)
                && let Some(Home::Spill(position)) = self.homes[operand]
            {
                self.homes[operand] = None;
                self.free_spills.push(position);
            }
        }
    }

    /// Gives the register that holds the result, until the next value is computed.
    pub fn compute(&mut self, value: Value, is_kept: bool) -> Encoded<Register> {
        let (code, operands) = (self.program.inst(value.0).code, operands(self.program, value));
        let result = match (code, &operands[..]) {
            _ if self.width == Width::Eight
                && let Some(result) = self.with_masks(value)? =>
            {
                result
            }
            (Code::Gather(table), &[position]) => self.gather(value, &self.program.tables[table as usize], position)?,
            (_, &[a]) => self.unary(value, code, a)?,
            (Code::Select, &[flag, a, b]) => self.select(value, [flag, a, b])?,
            (_, &[a, b]) => self.binary(value, code, [a, b], Register::None)?,
            _ => unreachable!("inputs, constants and calls are no part of this code"),
        };
        let home = match self.frame {
            Frame::Row { registers, .. } => is_kept.then_some(Home::Single(registers, value.0)),
            Frame::Tile { plan, .. } => plan.slots[value.0 as usize].map(Home::Slot),
        };
        home.map_or(Ok(()), |home| self.store(value, result, home))?;
        self.registers.release_if_unread(value);
        Ok(result)
    }

    fn unary(&mut self, value: Value, code: Code, operand: Value) -> Encoded<Register> {
        let a = self.in_register(operand, &[])?;
        self.retire(&[operand]);
        let result = self.assign(value, &[])?;
        let direction = if code == Code::Floor { DOWN } else { UP };
        let instruction = match code {
            Code::Neg => Instruction::with3(self.opcode(Code::Xor), result, a, self.constant(SIGN_BIT)),
            Code::Abs => Instruction::with3(self.opcode(Code::And), result, a, self.constant(!SIGN_BIT)),
            Code::Sqrt if self.is_row() => Instruction::with3(self.opcode(code), result, a, a),
            Code::Sqrt => Instruction::with2(self.opcode(code), result, a),
            _ if self.is_row() => Instruction::with4(self.opcode(code), result, a, a, direction),
            _ => Instruction::with3(self.opcode(code), result, a, direction),
        };
        self.text.push(instruction).map(|()| result)
    }

    /// `mask` is a mask register, or none.
    pub fn binary(&mut self, value: Value, code: Code, mut operands: [Value; 2], mask: Register) -> Encoded<Register> {
        let is_bitwise = matches!(code, Code::And | Code::Or | Code::Xor);
        let can_swap = is_bitwise || matches!(code, Code::Add | Code::Mul) || predicate(code, true).is_some();
        let is_swapped = can_swap && self.in_memory(operands[0], is_bitwise).is_some();
        if is_swapped {
            operands.swap(0, 1);
        }
        let a = self.in_register(operands[0], &operands)?;
        let home = self.in_memory(operands[1], is_bitwise);
        let b = if home.is_some() { Register::None } else { self.in_register(operands[1], &operands)? };
        let result = self.result(value, &operands)?;
        let (memory, opcode) = (home.map(|home| self.operand_at(home, value.1)).transpose()?, self.opcode(code));
        let mut instruction = match (memory, predicate(code, is_swapped)) {
            (Some(b), Some(predicate)) => Instruction::with4(opcode, result, a, b, predicate),
            (None, Some(predicate)) => Instruction::with4(opcode, result, a, b, predicate),
            (Some(b), None) => Instruction::with3(opcode, result, a, b),
            (None, None) => Instruction::with3(opcode, result, a, b),
        }?;
        instruction.set_op_mask(mask);
        self.text.push(Ok(instruction)).map(|()| result)
    }

    /// The register for `value`, which may be that of an operand.
    pub fn result(&mut self, value: Value, operands: &[Value]) -> Encoded<Register> {
        let spare = self.free_spills.len();
        self.retire(operands);
        // An operand may yet be read from its spill, which the value that leaves the register must not overwrite.
        let freed = self.free_spills.split_off(spare);
        let register = self.assign(value, &[]);
        self.free_spills.extend(freed);
        register
    }

    fn select(&mut self, value: Value, operands @ [flag, a, b]: [Value; 3]) -> Encoded<Register> {
        let (flag, b) = (self.in_register(flag, &operands)?, self.in_register(b, &operands)?);
        let home = self.in_memory(a, true);
        let a = if home.is_some() { Register::None } else { self.in_register(a, &operands)? };
        let result = self.result(value, &operands)?;
        let opcode = self.opcode(Code::Select);
        let instruction = match home {
            Some(home) => Instruction::with4(opcode, result, b, self.address(home, value.1)?, flag),
            None => Instruction::with4(opcode, result, b, a, flag),
        };
        self.text.push(instruction).map(|()| result)
    }

    /// `RAX`, once it holds this address.
    pub fn point_to(&mut self, table: &[f64]) -> Encoded<Register> {
        self.pointed = None;
        let address = table.as_ptr().addr() as u64;
        self.text.push(Instruction::with2(X86::Mov_r64_imm64, Register::RAX, address)).map(|()| Register::RAX)
    }

    pub fn release(&mut self, temporary: Value) {
        self.registers.release_if_unread(temporary);
    }

    pub fn opcode(&self, code: Code) -> X86 {
        self.width.opcode(code)
    }
}

/// All groups share what is the same in each row.
fn operands(program: &Program, (id, group): Value) -> SmallVec<[Value; 3]> {
    let in_group = |&id: &Id| (id, if program.inst(id).level < program.inner_level { 0 } else { group });
    program.inst(id).operands.iter().map(in_group).collect()
}

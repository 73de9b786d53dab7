//! Writes instructions of a program as AVX2, for one row or for groups of four.

use hashbrown::HashMap;
use iced_x86::{Code as X86, Instruction, MemoryOperand, Register};
use smallvec::SmallVec;

use super::registers::{Registers, Value};
use super::text::{Encoded, Text, VECTOR_BYTES};
use crate::ir::plan::Plan;
use crate::ir::{Code, INTEGER_LIMIT, Id, Program};

const SIGN_BIT: u64 = 1 << 63;
/// The immediates of the instructions that round and compare.
const DOWN: i32 = 9;
const UP: i32 = 10;
const EQUAL: i32 = 0;
const BELOW: i32 = 1;
const AT_MOST: i32 = 2;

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
enum Home {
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
    program: &'a Program,
    frame: Frame<'a>,
    registers: Registers,
    /// Of the values that have been computed and stored.
    homes: HashMap<Value, Home>,
    free_spills: Vec<usize>,
    /// The slot that `RAX` points to.
    pointed: Option<u32>,
}

impl<'a> Body<'a> {
    /// For computing `values` in their order, in the first `count` vector registers.
    pub fn new(text: Text, program: &'a Program, frame: Frame<'a>, values: &[Value], count: u8) -> Self {
        let reads = values.iter().enumerate().flat_map(|(position, &value)| {
            operands(program, value).into_iter().map(move |operand| (position as u32, operand))
        });
        let (registers, homes) = (Registers::new(count, reads), HashMap::new());
        Self { text, spill_count: 0, program, frame, registers, homes, free_spills: Vec::new(), pointed: None }
    }

    fn is_row(&self) -> bool {
        matches!(self.frame, Frame::Row { .. })
    }

    fn register(&self, number: u8) -> Register {
        (if self.is_row() { Register::XMM0 } else { Register::YMM0 }) + u32::from(number)
    }

    fn either(&self, for_row: X86, for_tile: X86) -> X86 {
        if self.is_row() { for_row } else { for_tile }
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
            _ => self.homes.get(&value).copied(),
        }
    }

    fn address(&mut self, home: Home, group: u8) -> Encoded<MemoryOperand> {
        let at = |base: Register, bytes: usize| MemoryOperand::with_base_displ(base, bytes as i64);
        Ok(match (home, self.frame) {
            (Home::Constant(bits), _) => self.text.constant(bits),
            (Home::Single(base, position), _) => at(base, position as usize * 8),
            (Home::Spill(position), Frame::Tile { spills, .. }) => at(spills, position * VECTOR_BYTES),
            (Home::Slot(slot), Frame::Tile { slots, offset, .. }) => {
                if self.pointed.replace(slot) != Some(slot) {
                    self.text.push(Instruction::with2(
                        X86::Mov_r64_rm64,
                        Register::RAX,
                        at(slots, slot as usize * 8),
                    ))?;
                }
                let distance = i64::from(group) * VECTOR_BYTES as i64;
                MemoryOperand::with_base_index_scale_displ_size(Register::RAX, offset, 1, distance, 1)
            }
            (_, Frame::Row { .. }) => unreachable!("a row has neither slots nor spills"),
        })
    }

    fn store(&mut self, value: Value, register: Register, home: Home) -> Encoded {
        let (code, address) =
            (self.either(X86::VEX_Vmovsd_m64_xmm, X86::VEX_Vmovupd_ymmm256_ymm), self.address(home, value.1)?);
        self.homes.insert(value, home);
        self.text.push(Instruction::with2(code, address, register))
    }

    fn assign(&mut self, value: Value, kept: &[Value]) -> Encoded<Register> {
        let (number, evicted) = self.registers.assign(value, kept);
        if let Some(evicted) = evicted.filter(|&evicted| self.home(evicted).is_none()) {
            let home = match self.frame {
                Frame::Row { registers, .. } => Home::Single(registers, evicted.0),
                Frame::Tile { .. } => Home::Spill(self.free_spills.pop().unwrap_or_else(|| {
                    self.spill_count += 1;
                    self.spill_count - 1
                })),
            };
            self.store(evicted, self.register(number), home)?;
        }
        Ok(self.register(number))
    }

    /// Reads a value that is in memory.
    pub fn load(&mut self, register: Register, value: Value) -> Encoded {
        let home = self.home(value).expect("a value is computed before it is read");
        let code = match home {
            _ if self.is_row() => X86::VEX_Vmovsd_xmm_m64,
            Home::Single(..) => X86::VEX_Vbroadcastsd_ymm_m64,
            _ => X86::VEX_Vmovupd_ymm_ymmm256,
        };
        let address = self.address(home, value.1)?;
        self.text.push(Instruction::with2(code, register, address))
    }

    fn in_register(&mut self, value: Value, kept: &[Value]) -> Encoded<Register> {
        if let Some(number) = self.registers.of(value) {
            return Ok(self.register(number));
        }
        let register = self.assign(value, kept)?;
        self.load(register, value)?;
        Ok(register)
    }

    /// Where an instruction can read the value without a load of its own. `is_bitwise` if it reads a whole vector.
    fn in_memory(&self, value: Value, is_bitwise: bool) -> Option<Home> {
        self.home(value).filter(|home| match home {
            _ if self.registers.of(value).is_some() => false,
            Home::Constant(_) => true,
            Home::Single(..) if is_bitwise || !self.is_row() => false,
            _ => self.registers.reads_left(value) <= 1,
        })
    }

    fn retire(&mut self, operands: &[Value]) {
        for &operand in operands {
            self.registers.read(operand);
            if let (0, Some(&Home::Spill(position))) = (self.registers.reads_left(operand), self.homes.get(&operand)) {
                self.homes.remove(&operand);
                self.free_spills.push(position);
            }
        }
    }

    /// Gives the register that holds the result, until the next value is computed.
    pub fn compute(&mut self, value: Value, is_kept: bool) -> Encoded<Register> {
        let (code, operands) = (self.program.inst(value.0).code, operands(self.program, value));
        let result = match (code, &operands[..]) {
            (Code::Gather(table), &[position]) => self.gather(value, &self.program.tables[table as usize], position)?,
            (_, &[a]) => self.unary(value, code, a)?,
            (Code::Select, &[flag, a, b]) => self.select(value, [flag, a, b])?,
            (_, &[a, b]) => self.binary(value, code, [a, b])?,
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
            Code::Neg => Instruction::with3(self.opcode(Code::Xor), result, a, self.text.constant(SIGN_BIT)),
            Code::Abs => Instruction::with3(self.opcode(Code::And), result, a, self.text.constant(!SIGN_BIT)),
            Code::Sqrt if self.is_row() => Instruction::with3(X86::VEX_Vsqrtsd_xmm_xmm_xmmm64, result, a, a),
            Code::Sqrt => Instruction::with2(X86::VEX_Vsqrtpd_ymm_ymmm256, result, a),
            _ if self.is_row() => Instruction::with4(X86::VEX_Vroundsd_xmm_xmm_xmmm64_imm8, result, a, a, direction),
            _ => Instruction::with3(X86::VEX_Vroundpd_ymm_ymmm256_imm8, result, a, direction),
        };
        self.text.push(instruction).map(|()| result)
    }

    fn binary(&mut self, value: Value, code: Code, mut operands: [Value; 2]) -> Encoded<Register> {
        let is_bitwise = matches!(code, Code::And | Code::Or | Code::Xor);
        let commutes = is_bitwise || matches!(code, Code::Add | Code::Mul | Code::Equal);
        if commutes && self.in_memory(operands[0], is_bitwise).is_some() {
            operands.swap(0, 1);
        }
        let a = self.in_register(operands[0], &operands)?;
        let home = self.in_memory(operands[1], is_bitwise);
        let b = if home.is_some() { Register::None } else { self.in_register(operands[1], &operands)? };
        let result = self.result(value, &operands)?;
        let memory = home.map(|home| self.address(home, value.1)).transpose()?;
        let predicate = [(Code::Below, BELOW), (Code::AtMost, AT_MOST), (Code::Equal, EQUAL)]
            .into_iter()
            .find_map(|(own, predicate)| (own == code).then_some(predicate));
        let opcode = self.opcode(code);
        self.text.push(match (memory, predicate) {
            (Some(b), Some(predicate)) => Instruction::with4(opcode, result, a, b, predicate),
            (None, Some(predicate)) => Instruction::with4(opcode, result, a, b, predicate),
            (Some(b), None) => Instruction::with3(opcode, result, a, b),
            (None, None) => Instruction::with3(opcode, result, a, b),
        })?;
        Ok(result)
    }

    /// The register for `value`, which may be that of an operand.
    fn result(&mut self, value: Value, operands: &[Value]) -> Encoded<Register> {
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

    fn gather(&mut self, value: Value, table: &[f64], position: Value) -> Encoded<Register> {
        let temporaries @ [index, mask] = [(Id::MAX, 0), (Id::MAX, 1)];
        let given = self.in_register(position, &[])?;
        self.retire(&[position]);
        let (index, shift) = (self.assign(index, &[])?, self.text.constant(INTEGER_LIMIT.to_bits()));
        self.text.push(Instruction::with3(self.opcode(Code::Add), index, given, shift))?;
        let last = self.text.constant(table.len() as u64 - 1);
        self.text.push(Instruction::with3(self.opcode(Code::And), index, index, last))?;
        let result = self.assign(value, &temporaries)?;
        self.text.push(Instruction::with2(X86::Mov_r64_imm64, Register::RAX, table.as_ptr().addr() as u64))?;
        self.pointed = None;
        if self.is_row() {
            let entry = MemoryOperand::with_base_index_scale(Register::RAX, Register::R11, 8);
            self.text.push(Instruction::with2(X86::VEX_Vmovq_rm64_xmm, Register::R11, index))?;
            self.text.push(Instruction::with2(X86::VEX_Vmovsd_xmm_m64, result, entry))?;
        } else {
            let (mask, all) = (self.assign(mask, &[temporaries[0], value])?, self.text.constant(u64::MAX));
            let entries = MemoryOperand::with_base_index_scale(Register::RAX, index, 8);
            self.text.push(Instruction::with2(X86::VEX_Vmovupd_ymm_ymmm256, mask, all))?;
            // A gather waits for what its register held before.
            self.text.push(Instruction::with3(self.opcode(Code::Xor), result, result, result))?;
            self.text.push(Instruction::with3(X86::VEX_Vgatherqpd_ymm_vm64y_ymm, result, entries, mask))?;
        }
        temporaries.into_iter().for_each(|temporary| self.registers.release_if_unread(temporary));
        Ok(result)
    }

    /// The minimum and maximum give their second operand where [`Code::eval`] does.
    pub fn opcode(&self, code: Code) -> X86 {
        let (for_row, for_tile) = match code {
            Code::Add => (X86::VEX_Vaddsd_xmm_xmm_xmmm64, X86::VEX_Vaddpd_ymm_ymm_ymmm256),
            Code::Sub => (X86::VEX_Vsubsd_xmm_xmm_xmmm64, X86::VEX_Vsubpd_ymm_ymm_ymmm256),
            Code::Mul => (X86::VEX_Vmulsd_xmm_xmm_xmmm64, X86::VEX_Vmulpd_ymm_ymm_ymmm256),
            Code::Div => (X86::VEX_Vdivsd_xmm_xmm_xmmm64, X86::VEX_Vdivpd_ymm_ymm_ymmm256),
            Code::Min => (X86::VEX_Vminsd_xmm_xmm_xmmm64, X86::VEX_Vminpd_ymm_ymm_ymmm256),
            Code::Max => (X86::VEX_Vmaxsd_xmm_xmm_xmmm64, X86::VEX_Vmaxpd_ymm_ymm_ymmm256),
            Code::And => (X86::VEX_Vandpd_xmm_xmm_xmmm128, X86::VEX_Vandpd_ymm_ymm_ymmm256),
            Code::Or => (X86::VEX_Vorpd_xmm_xmm_xmmm128, X86::VEX_Vorpd_ymm_ymm_ymmm256),
            Code::Xor => (X86::VEX_Vxorpd_xmm_xmm_xmmm128, X86::VEX_Vxorpd_ymm_ymm_ymmm256),
            Code::Select => (X86::VEX_Vblendvpd_xmm_xmm_xmmm128_xmm, X86::VEX_Vblendvpd_ymm_ymm_ymmm256_ymm),
            _ => (X86::VEX_Vcmpsd_xmm_xmm_xmmm64_imm8, X86::VEX_Vcmppd_ymm_ymm_ymmm256_imm8),
        };
        self.either(for_row, for_tile)
    }
}

/// All groups share what is the same in each row.
fn operands(program: &Program, (id, group): Value) -> SmallVec<[Value; 3]> {
    let in_group = |&id: &Id| (id, if program.inst(id).level < program.inner_level { 0 } else { group });
    program.inst(id).operands.iter().map(in_group).collect()
}

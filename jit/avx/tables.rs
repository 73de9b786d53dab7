//! Reads a program's tables.

use iced_x86::{Code as X86, Instruction, MemoryOperand, Register};

use super::body::Body;
use super::text::Encoded;
use super::values::Value;
use super::width::Width;
use crate::ir::{Code, Id};

impl Body<'_> {
    /// `position` has the index in its low bits.
    pub(super) fn gather(&mut self, value: Value, table: &[f64], position: Value) -> Encoded<Register> {
        let (given, table_at) = (self.in_register(position, &[])?, self.point_to(table)?);
        match (self.width, table.len()) {
            (Width::One, length) => {
                let (result, index) = (self.result(value, &[position])?, Register::R11D);
                let entry = MemoryOperand::with_base_index_scale(table_at, Register::R11, 8);
                self.text.push(Instruction::with2(X86::VEX_Vmovd_rm32_xmm, index, given))?;
                self.text.push(Instruction::with2(X86::And_rm32_imm32, index, length as u32 - 1))?;
                self.text.push(Instruction::with2(self.width.load(), result, entry)).map(|()| result)
            }
            (Width::Eight, 8) => {
                let (result, opcode) = (self.result(value, &[position])?, X86::EVEX_Vpermpd_zmm_k1z_zmm_zmmm512b64);
                self.text.push(Instruction::with3(opcode, result, given, MemoryOperand::with_base(table_at)))?;
                Ok(result)
            }
            (Width::Eight, 16) => {
                let (result, opcode) = (self.assign(value, &[position])?, X86::EVEX_Vpermt2pd_zmm_k1z_zmm_zmmm512b64);
                self.retire(&[position]);
                self.text.push(Instruction::with2(self.width.load(), result, MemoryOperand::with_base(table_at)))?;
                let upper_half = MemoryOperand::with_base_displ(table_at, self.width.bytes() as i64);
                self.text.push(Instruction::with3(opcode, result, given, upper_half)).map(|()| result)
            }
            _ => self.gather_from_memory(value, (table_at, table.len()), (position, given)),
        }
    }

    fn gather_from_memory(
        &mut self,
        value: Value,
        (table_at, length): (Register, usize),
        position: (Value, Register),
    ) -> Encoded<Register> {
        let temporaries @ [index, mask] = [(Id::MAX, 0), (Id::MAX, 1)];
        let (index, last) = (self.result(index, &[position.0])?, self.constant(length as u64 - 1));
        self.text.push(Instruction::with3(self.opcode(Code::And), index, position.1, last))?;
        let result = self.assign(value, &temporaries)?;
        // A gather waits for what its register held before.
        self.text.push(Instruction::with3(self.opcode(Code::Xor), result, result, result))?;
        let entries = MemoryOperand::with_base_index_scale(table_at, index, 8);
        if self.width == Width::Eight {
            self.text.push(Instruction::with3(X86::VEX_Kxnorb_kr_kr_kr, Register::K1, Register::K0, Register::K0))?;
            let mut instruction = Instruction::with2(X86::EVEX_Vgatherqpd_zmm_k1_vm64z, result, entries)?;
            instruction.set_op_mask(Register::K1);
            self.text.push(Ok(instruction))?;
        } else {
            let (mask, all) = (self.assign(mask, &[temporaries[0], value])?, self.constant(u64::MAX));
            self.text.push(Instruction::with2(self.width.load(), mask, all))?;
            self.text.push(Instruction::with3(X86::VEX_Vgatherqpd_ymm_vm64y_ymm, result, entries, mask))?;
        }
        temporaries.into_iter().for_each(|temporary| self.release(temporary));
        Ok(result)
    }
}

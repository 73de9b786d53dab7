//! What AVX-512 does its own way. A comparison gives a mask register there, and no vector.

use hashbrown::{HashMap, HashSet};
use iced_x86::{Code as X86, Instruction, Register};

use super::body::Body;
use super::text::Encoded;
use super::values::Value;
use super::width::{Width, predicate};
use crate::ir::plan::Plan;
use crate::ir::{Code, Id, Program};

/// A flag is computed where it is read, so a deeper one would keep too many of its operands alive.
const DEEPEST: u8 = 2;

/// The flags among `ids` that never need a vector, as their one reader takes a mask register.
pub(super) fn folded_flags(program: &Program, plan: &Plan, ids: &[Id]) -> HashSet<Id> {
    let mut reads = HashMap::<Id, u32>::new();
    ids.iter().flat_map(|&id| &program.inst(id).operands).for_each(|&operand| *reads.entry(operand).or_default() += 1);
    let (mut depths, mut folded) = (HashMap::<Id, u8>::new(), HashSet::new());
    for &id in ids {
        let inst = program.inst(id);
        let takers = match inst.code {
            Code::Select => &inst.operands[..1],
            Code::And | Code::Or => &inst.operands[..],
            _ => &[],
        };
        let foldable = |operand: &&Id| {
            reads[*operand] == 1
                && plan.slots[**operand as usize].is_none()
                && depths.get(*operand).is_some_and(|depth| *depth <= DEEPEST)
        };
        let own: Vec<Id> = takers.iter().filter(foldable).copied().collect();
        match own[..] {
            [a, b] => drop(depths.insert(id, depths[&a].max(depths[&b]) + 1)),
            _ if predicate(inst.code, false).is_some() => drop(depths.insert(id, 0)),
            _ => {}
        }
        folded.extend(own);
    }
    folded
}

impl Body<'_> {
    /// `None` if `value` is computed as at any other width.
    pub(super) fn with_masks(&mut self, value @ (id, _): Value) -> Encoded<Option<Register>> {
        let (code, operands) = (self.program.inst(id).code, self.operands(value));
        let is_folded: Vec<_> = operands.iter().map(|(operand, _)| self.folded.contains(operand)).collect();
        Ok(Some(match (code, &operands[..], &is_folded[..]) {
            (Code::And | Code::Or, &[flag, other], [true, false])
            | (Code::And | Code::Or, &[other, flag], [false, true]) => {
                self.mask(flag, Register::K1)?;
                self.masked(value, code, other)?
            }
            (Code::Select, &[flag, a, b], [true, ..]) => {
                self.mask(flag, Register::K1)?;
                self.binary(value, Code::Select, [b, a], Register::K1)?
            }
            (Code::Select, &[flag, a, b], _) => self.select_bits(value, [flag, a, b])?,
            _ if predicate(code, false).is_some() || is_folded.contains(&true) => {
                self.mask(value, Register::K1)?;
                let result = self.assign(value, &[])?;
                self.text.push(Instruction::with2(X86::EVEX_Vpmovm2q_zmm_kr, result, Register::K1))?;
                result
            }
            _ => return Ok(None),
        }))
    }

    /// Computes a comparison, or a flag of folded ones. It may change the mask registers after `mask` too.
    fn mask(&mut self, flag: Value, mask: Register) -> Encoded {
        let (code, mut operands) = (self.program.inst(flag.0).code, self.operands(flag));
        let is_swapped = self.in_memory(operands[0], false).is_some();
        let Some(predicate) = predicate(code, is_swapped) else {
            self.mask(operands[0], mask)?;
            self.mask(operands[1], mask + 1)?;
            let opcode = if code == Code::And { X86::VEX_Kandb_kr_kr_kr } else { X86::VEX_Korb_kr_kr_kr };
            return self.text.push(Instruction::with3(opcode, mask, mask, mask + 1));
        };
        operands.swap(0, is_swapped.into());
        let (a, opcode) = (self.in_register(operands[0], &operands)?, Width::Eight.opcode(code));
        let instruction = match self.in_memory(operands[1], false) {
            Some(home) => Instruction::with4(opcode, mask, a, self.operand_at(home, flag.1)?, predicate),
            None => Instruction::with4(opcode, mask, a, self.in_register(operands[1], &operands)?, predicate),
        };
        self.retire(&operands);
        self.text.push(instruction)
    }

    /// The `And` or `Or` of the first mask register and `other`.
    fn masked(&mut self, value: Value, code: Code, other: Value) -> Encoded<Register> {
        let given = self.in_register(other, &[])?;
        let result = self.result(value, &[other])?;
        let mut instruction = if code == Code::And {
            Instruction::with2(X86::EVEX_Vmovapd_zmm_k1z_zmmm512, result, given)?
        } else {
            Instruction::with3(Width::Eight.opcode(Code::Select), result, given, self.constant(u64::MAX))?
        };
        instruction.set_op_mask(Register::K1);
        instruction.set_zeroing_masking(code == Code::And);
        self.text.push(Ok(instruction)).map(|()| result)
    }

    /// By a truth table, whose first operand is also its result.
    fn select_bits(&mut self, value: Value, operands: [Value; 3]) -> Encoded<Register> {
        let mut registers = [Register::None; 3];
        for (register, operand) in registers.iter_mut().zip(operands) {
            *register = self.in_register(operand, &operands)?;
        }
        let result = self.result(value, &operands)?;
        let first = registers.iter().position(|register| *register == result).unwrap_or(0);
        if registers[first] != result {
            self.text.push(Instruction::with2(X86::EVEX_Vmovapd_zmm_k1z_zmmm512, result, registers[first]))?;
        }
        let mut columns = [0xf0, 0xcc, 0xaa];
        registers.swap(0, first);
        columns.swap(0, first);
        let table: i32 = columns[0] & columns[1] | !columns[0] & columns[2];
        let opcode = X86::EVEX_Vpternlogq_zmm_k1z_zmm_zmmm512b64_imm8;
        self.text.push(Instruction::with4(opcode, result, registers[1], registers[2], table)).map(|()| result)
    }
}

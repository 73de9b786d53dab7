//! Writes a program's instructions as Cranelift IR.
//!
//! Masks and selections are `f64x2` also for one row: Cranelift turns a scalar `select` into a branch, and has masks only
//! for vectors.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, F64X2, I64, I64X2};
use cranelift_codegen::ir::{
    AbiParam, BlockArg, Function, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind, Type, Value,
};
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::ir::plan::{LONGEST_FUNCTION, Plan};
use crate::ir::{Code, Helper, Id, Program, Texts};

/// How many values a loop keeps in registers from one pass to the next; of more, most would be spilled.
const MOST_HOISTED: usize = 10;

/// The code for one row, cut into parts of a bounded length that pass values to one another through the registers.
pub(super) struct RowParts<'a> {
    program: &'a Program,
    computed: Vec<Id>,
    /// By instruction, the last one that reads it.
    last_reader: Vec<Id>,
}

impl<'a> RowParts<'a> {
    pub fn new(program: &'a Program) -> Self {
        let computed: Vec<Id> = program.computed().collect();
        let mut last_reader = vec![0; program.insts.len()];
        for &id in &computed {
            program.inst(id).operands.iter().for_each(|&operand| last_reader[operand as usize] = id);
        }
        program.roots().for_each(|id| last_reader[id as usize] = Id::MAX);
        Self { program, computed, last_reader }
    }

    /// How many parts come before the entry, which is the last.
    pub fn leading(&self) -> usize {
        self.computed.len().saturating_sub(1) / LONGEST_FUNCTION
    }

    /// `fn(inputs, registers, texts) -> signal`, which first calls the functions at `earlier`. Only the last part has a
    /// result.
    pub fn emit(&self, function: &mut Function, part: usize, earlier: &[*const u8]) {
        let (program, is_last) = (self.program, part == self.leading());
        let ids = self.computed.chunks(LONGEST_FUNCTION).nth(part).unwrap_or_default();
        let (mut emitter, parameters @ [inputs, registers, texts]) = Emitter::new(function, program, 1);
        if !earlier.is_empty() {
            let signature = emitter.cursor.func.signature.clone();
            let signature = emitter.cursor.func.import_signature(signature);
            for &address in earlier {
                let callee = emitter.cursor.ins().iconst(I64, address as i64);
                emitter.cursor.ins().call_indirect(signature, callee, &parameters);
            }
        }
        let is_input = |id: Id| (id as usize) < program.inputs;
        let mut values = HashMap::<Id, Value>::new();
        let operand = |emitter: &mut Emitter<'_>, values: &mut HashMap<Id, Value>, id: Id, ty: Type| {
            let value = match program.inst(id).code.constant() {
                Some(constant) if ty == F64X2 => emitter.constant(constant),
                // A load is cheaper than Cranelift's way of making a scalar constant.
                Some(_) => emitter.load(registers, id),
                None => {
                    *values.entry(id).or_insert_with(|| emitter.load(if is_input(id) { inputs } else { registers }, id))
                }
            };
            emitter.shaped(value, ty)
        };
        let store = |emitter: &mut Emitter<'_>, values: &mut HashMap<Id, Value>, id: Id| {
            let value = operand(emitter, values, id, F64);
            emitter.cursor.ins().store(unaligned(), value, registers, offset(id));
        };
        for &id in ids {
            let inst = program.inst(id);
            let is_vector =
                |id: &Id| values.get(id).is_some_and(|&value| emitter.cursor.func.dfg.value_type(value) == F64X2);
            let is_plain = matches!(inst.code, Code::Add | Code::Sub | Code::Mul | Code::Div | Code::Sqrt);
            let ty = if inst.code.is_call() || is_plain && !inst.operands.iter().any(is_vector) { F64 } else { F64X2 };
            let operands: SmallVec<[Value; 4]> =
                inst.operands.iter().map(|&id| operand(&mut emitter, &mut values, id, ty)).collect();
            if inst.code.is_call() {
                values.insert(id, emitter.call(inst.code, &operands, texts));
                // Reading an input again is cheaper than saving it across the call.
                for input in 0..program.inputs.min(MOST_HOISTED) as Id {
                    values.remove(&input);
                }
            } else {
                values.insert(id, emitter.inst(inst.code, &operands));
            }
            if Some(&self.last_reader[id as usize]) > ids.last() && !(is_last && id == program.signal) {
                store(&mut emitter, &mut values, id);
            }
        }
        if is_last {
            let signal = operand(&mut emitter, &mut values, program.signal, F64);
            emitter.cursor.func.signature.returns.push(AbiParam::new(F64));
            emitter.cursor.ins().return_(&[signal]);
        } else {
            emitter.cursor.ins().return_(&[]);
        }
    }
}

/// `fn(slots, registers, bytes)`, which computes `ids` for two rows at a time.
pub(super) fn fused_loop(function: &mut Function, program: &Program, plan: &Plan, ids: &[Id]) {
    let (mut emitter, [slots, registers, bytes]) = Emitter::new(function, program, 2);
    let is_inner = |id: Id| program.inst(id).level == program.inner_level;
    let uniform = |emitter: &mut Emitter<'_>, id: Id| match program.inst(id).code.constant() {
        Some(constant) => emitter.constant(constant),
        None => {
            let value = emitter.load(registers, id);
            emitter.shaped(value, F64X2)
        }
    };
    let pointer =
        |emitter: &mut Emitter<'_>, slot: u32| emitter.cursor.ins().load(I64, unaligned(), slots, offset(slot));

    let mut seen = HashSet::new();
    let used = ids.iter().flat_map(|id| program.inst(*id).operands.iter().chain([id])).copied();
    let (inner, outer): (Vec<Id>, Vec<Id>) = used.filter(|&id| seen.insert(id)).partition(|&id| is_inner(id));
    let in_slots = inner.iter().filter_map(|&id| plan.slots[id as usize]).take(MOST_HOISTED);
    let pointers: HashMap<u32, Value> = in_slots.map(|slot| (slot, pointer(&mut emitter, slot))).collect();
    let hoisted = if outer.len() <= MOST_HOISTED { &outer[..] } else { &[] };
    let mut values: HashMap<Id, Value> = hoisted.iter().map(|&id| (id, uniform(&mut emitter, id))).collect();

    let [body, exit] = [(); 2].map(|()| emitter.cursor.func.dfg.make_block());
    let at = emitter.cursor.func.dfg.append_block_param(body, I64);
    let zero = emitter.cursor.ins().iconst(I64, 0);
    emitter.cursor.ins().jump(body, &[BlockArg::Value(zero)]);
    emitter.cursor.insert_block(body);
    let address = |emitter: &mut Emitter<'_>, slot: u32| {
        let start = pointers.get(&slot).copied().unwrap_or_else(|| pointer(emitter, slot));
        emitter.cursor.ins().iadd(start, at)
    };
    for &id in ids {
        let inst = program.inst(id);
        let mut operands = SmallVec::<[Value; 4]>::new();
        for &operand in &inst.operands {
            operands.push(match (values.get(&operand), plan.slots[operand as usize].filter(|_| is_inner(operand))) {
                (Some(&value), _) => value,
                (None, None) => uniform(&mut emitter, operand),
                (None, Some(slot)) => {
                    let address = address(&mut emitter, slot);
                    *values.entry(operand).or_insert(emitter.cursor.ins().load(F64X2, unaligned(), address, 0))
                }
            });
        }
        let value = emitter.inst(inst.code, &operands);
        values.insert(id, value);
        if let Some(slot) = plan.slots[id as usize] {
            let address = address(&mut emitter, slot);
            emitter.cursor.ins().store(unaligned(), value, address, 0);
        }
    }
    let next = emitter.cursor.ins().iadd_imm_u(at, 2 * size_of::<f64>() as i64);
    let has_more = emitter.cursor.ins().icmp(IntCC::UnsignedLessThan, next, bytes);
    emitter.cursor.ins().brif(has_more, body, &[BlockArg::Value(next)], exit, &[]);
    emitter.cursor.insert_block(exit);
    emitter.cursor.ins().return_(&[]);
}

fn unaligned() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

/// Of the `position`th value or pointer.
fn offset(position: u32) -> i32 {
    position as i32 * 8
}

struct Emitter<'a> {
    cursor: FuncCursor<'a>,
    program: &'a Program,
    /// How many of the two lanes hold a row.
    lanes: u8,
}

impl<'a> Emitter<'a> {
    /// Starts a function of three pointer-sized parameters.
    fn new(function: &'a mut Function, program: &'a Program, lanes: u8) -> (Self, [Value; 3]) {
        function.signature.params.extend([AbiParam::new(I64); 3]);
        let block = function.dfg.make_block();
        let parameters = [(); 3].map(|()| function.dfg.append_block_param(block, I64));
        let mut cursor = FuncCursor::new(function);
        cursor.insert_block(block);
        (Self { cursor, program, lanes }, parameters)
    }

    fn constant(&mut self, value: f64) -> Value {
        let constant = self.cursor.func.dfg.constants.insert([value.to_le_bytes(); 2].as_flattened().into());
        self.cursor.ins().vconst(F64X2, constant)
    }

    fn load(&mut self, base: Value, position: u32) -> Value {
        self.cursor.ins().load(F64, unaligned(), base, offset(position))
    }

    /// `value` as a scalar or as a vector.
    fn shaped(&mut self, value: Value, ty: Type) -> Value {
        match self.cursor.func.dfg.value_type(value) {
            own if own == ty => value,
            F64 => self.cursor.ins().splat(ty, value),
            _ => self.cursor.ins().extractlane(value, 0),
        }
    }

    fn cast(&mut self, ty: Type, value: Value) -> Value {
        self.cursor.ins().bitcast(ty, MemFlagsData::new(), value)
    }

    fn compare(&mut self, condition: FloatCC, a: Value, b: Value) -> Value {
        let mask = self.cursor.ins().fcmp(condition, a, b);
        self.cast(F64X2, mask)
    }

    fn inst(&mut self, code: Code, operands: &[Value]) -> Value {
        let [a, b, c] = [0, 1, 2].map(|at| operands[at.min(operands.len() - 1)]);
        let ins = self.cursor.ins();
        match code {
            Code::Add => ins.fadd(a, b),
            Code::Sub => ins.fsub(a, b),
            Code::Mul => ins.fmul(a, b),
            Code::Div => ins.fdiv(a, b),
            Code::Sqrt => ins.sqrt(a),
            Code::Floor => ins.floor(a),
            Code::Ceil => ins.ceil(a),
            Code::And => ins.band(a, b),
            Code::Or => ins.bor(a, b),
            Code::Xor => ins.bxor(a, b),
            Code::Select => ins.bitselect(a, b, c),
            Code::Below => self.compare(FloatCC::LessThan, a, b),
            Code::AtMost => self.compare(FloatCC::LessThanOrEqual, a, b),
            Code::Equal => self.compare(FloatCC::Equal, a, b),
            // Cranelift's `fneg` and `fabs` build their masks anew each time.
            Code::Neg | Code::Abs => {
                let mask = self.constant(if code == Code::Neg { -0.0 } else { f64::from_bits(u64::MAX >> 1) });
                self.inst(if code == Code::Neg { Code::Xor } else { Code::And }, &[a, mask])
            }
            // This form is one instruction, where `fmin` and `fmax` take care over NaNs and zeros.
            Code::Min | Code::Max => {
                let (lesser, greater) = if code == Code::Min { (a, b) } else { (b, a) };
                let mask = self.compare(FloatCC::LessThan, lesser, greater);
                self.cursor.ins().bitselect(mask, a, b)
            }
            Code::Gather(table) => self.gather(&self.program.tables[table as usize], a),
            _ => unreachable!("inputs, constants and calls are emitted elsewhere"),
        }
    }

    fn gather(&mut self, table: &[f64], position: Value) -> Value {
        let bits = self.cast(I64X2, position);
        let start = self.cursor.ins().iconst(I64, table.as_ptr() as i64);
        let mut load = |lane: u8| {
            let position = self.cursor.ins().extractlane(bits, lane);
            let position = self.cursor.ins().band_imm_u(position, table.len() as i64 - 1);
            let distance = self.cursor.ins().ishl_imm_u(position, 3);
            let address = self.cursor.ins().iadd(start, distance);
            self.cursor.ins().load(F64, unaligned(), address, 0)
        };
        let (first, second) = (load(0), (self.lanes > 1).then(|| load(1)));
        let both = self.cursor.ins().splat(F64X2, first);
        second.map_or(both, |second| self.cursor.ins().insertlane(both, second, 1))
    }

    fn call(&mut self, code: Code, operands: &[Value], texts: Value) -> Value {
        let mut arguments = operands.to_vec();
        let callee = match code {
            Code::Unary(function) => function.kernel().scalar as *const (),
            Code::Binary(function) => function.kernel().scalar as *const (),
            Code::Helper(helper) => {
                let size = offset(arguments.len() as u32) as u32;
                let room =
                    self.cursor.func.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, size, 3));
                let room = self.cursor.ins().stack_addr(I64, room, 0);
                for (at, &argument) in arguments.iter().enumerate() {
                    self.cursor.ins().store(unaligned(), argument, room, offset(at as u32));
                }
                let helper: *const Helper = &self.program.helpers[helper as usize];
                let count = self.cursor.ins().iconst(I64, arguments.len() as i64);
                arguments = vec![self.cursor.ins().iconst(I64, helper as i64), room, count, texts];
                call_helper as *const ()
            }
            _ => unreachable!("only these are calls"),
        };
        let mut signature = Signature::new(self.cursor.func.signature.call_conv);
        signature
            .params
            .extend(arguments.iter().map(|&argument| AbiParam::new(self.cursor.func.dfg.value_type(argument))));
        signature.returns.push(AbiParam::new(F64));
        let known =
            self.cursor.func.dfg.signatures.iter().find(|(_, known)| **known == signature).map(|(known, _)| known);
        let signature = known.unwrap_or_else(|| self.cursor.func.import_signature(signature));
        let callee = self.cursor.ins().iconst(I64, callee as i64);
        let call = self.cursor.ins().call_indirect(signature, callee, &arguments);
        self.cursor.func.dfg.first_result(call)
    }
}

/// # Safety
///
/// `operands` leads to `count` values.
unsafe extern "C" fn call_helper(helper: &Helper, operands: *const f64, count: usize, texts: &mut Texts) -> f64 {
    // SAFETY: the compiled code has stored that many there.
    let operands = unsafe { std::slice::from_raw_parts(operands, count) };
    helper.call(operands.iter().copied(), texts)
}

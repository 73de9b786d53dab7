//! Threaded code for one row. Each instruction's handler ends by jumping to the next one's, and passes its result on
//! in a machine register. One handler does up to three operations that each use the result of the one before.
#![allow(unsafe_code)]

use std::sync::Arc;

use crate::ir::{Code, Id, Inst, Program, Texts, gather};
use crate::jit::EntryFn;

/// An unoptimised build makes a call of each jump, so the handlers return after this many.
const LONGEST_RUN: usize = 64;

/// What handlers need beside the registers. It starts with the texts, which are all that the JIT's entry needs.
#[repr(C)]
pub(super) struct Context {
    pub texts: Texts,
    pub program: Arc<Program>,
    /// Where an entry starts.
    first: *const Instruction,
    /// Where to go on after a pause, and otherwise null.
    paused: *const Instruction,
}

// SAFETY: the pointers lead to code that never changes.
unsafe impl Send for Context {}
// SAFETY: as above.
unsafe impl Sync for Context {}

impl Context {
    /// `code` is what the entry is to run.
    pub fn new(texts: Texts, program: Arc<Program>, code: Option<&Threaded>) -> Self {
        Self { texts, program, first: code.map_or(std::ptr::null(), |code| code.0.as_ptr()), paused: std::ptr::null() }
    }
}

/// Gives the signal, unless it has paused.
///
/// # Safety
///
/// The instruction lies in a [`Threaded`] made for the context's program, and `registers` has one value for each
/// instruction of that program.
type Handler = unsafe extern "C" fn(*const Instruction, registers: *mut f64, &mut Context, last: f64) -> f64;

struct Instruction {
    handler: Handler,
    /// A chain's results go to this register and those after it.
    result: Id,
    operands: [Id; 4],
    kernel: Kernel,
}

#[derive(Clone, Copy)]
enum Kernel {
    None,
    Unary(extern "C" fn(f64) -> f64),
    Binary(extern "C" fn(f64, f64) -> f64),
}

/// A run of a program's instructions, which ends in [`stop`].
pub(super) struct Threaded(Vec<Instruction>);

impl Threaded {
    pub fn new(program: &Program, ids: std::ops::Range<Id>) -> Self {
        let marker = |handler| Instruction { handler, result: program.signal, operands: [0; 4], kernel: Kernel::None };
        let mut code = Vec::with_capacity(ids.len() + 1);
        let (mut id, mut has_last) = (ids.start, false);
        while id < ids.end {
            let (instruction, length) =
                chain_at(program, id..ids.end, has_last).unwrap_or_else(|| (single_at(program, id), 1));
            code.push(instruction);
            (id, has_last) = (id + length, code.len() % LONGEST_RUN != 0);
            code.extend((!has_last).then(|| marker(pause)));
        }
        code.push(marker(if has_last && id == program.signal + 1 { stop_with_last } else { stop }));
        Self(code)
    }

    /// A function to call as the JIT's entry is called, with a [`Context`] for this code in place of the texts.
    pub fn entry(&self, inputs: usize) -> EntryFn {
        let short: [EntryFn; 9] = [
            enter::<0>, enter::<1>, enter::<2>, enter::<3>, enter::<4>, enter::<5>, enter::<6>, enter::<7>, enter::<8>,
        ];
        short.get(inputs).copied().filter(|_| self.0.len() <= LONGEST_RUN).unwrap_or(enter_any)
    }

    /// # Safety
    ///
    /// This was made for the context's program, and `registers` has a value for each of its instructions.
    pub unsafe fn run(&self, registers: &mut [f64], context: &mut Context) {
        // SAFETY: the caller vouches for it.
        unsafe { run_from(self.0.as_ptr(), registers.as_mut_ptr(), context) };
    }
}

/// # Safety
///
/// As for a [`Handler`].
unsafe fn run_from(mut next: *const Instruction, registers: *mut f64, context: &mut Context) -> f64 {
    loop {
        // SAFETY: a pause leaves only an instruction of the same code.
        let signal = unsafe { ((*next).handler)(next, registers, context, 0.0) };
        next = std::mem::replace(&mut context.paused, std::ptr::null());
        if next.is_null() {
            return signal;
        }
    }
}

/// For code without a pause.
unsafe extern "C" fn enter<const INPUTS: usize>(inputs: *const f64, registers: *mut f64, context: *mut Texts) -> f64 {
    // SAFETY: an entry gets the program's inputs and registers, and this one a context for its code.
    unsafe {
        let context = &mut *context.cast::<Context>();
        registers.copy_from_nonoverlapping(inputs, INPUTS);
        ((*context.first).handler)(context.first, registers, context, 0.0)
    }
}

unsafe extern "C" fn enter_any(inputs: *const f64, registers: *mut f64, context: *mut Texts) -> f64 {
    // SAFETY: as in `enter`.
    unsafe {
        let context = &mut *context.cast::<Context>();
        registers.copy_from_nonoverlapping(inputs, context.program.inputs);
        run_from(context.first, registers, context)
    }
}

// The links of a chain, by what they do to the last result and one more operand.
const NONE: u8 = 0;
const ADD: u8 = 1;
const SUB: u8 = 2;
const MUL: u8 = 3;
const DIV: u8 = 4;
const SUB_FROM: u8 = 5;
const DIV_INTO: u8 = 6;
const MIN: u8 = 7;
const MAX: u8 = 8;

/// The link that `inst` is to the value `last`, and its other operand.
fn link(inst: &Inst, last: Id) -> Option<(u8, Id)> {
    let (on_left, on_right) = match inst.code {
        Code::Add => (ADD, ADD),
        Code::Sub => (SUB, SUB_FROM),
        Code::Mul => (MUL, MUL),
        Code::Div => (DIV, DIV_INTO),
        Code::Min => (MIN, MIN),
        Code::Max => (MAX, MAX),
        _ => return None,
    };
    match inst.operands[..] {
        [left, right] if left == last => Some((on_left, right)),
        [left, right] if right == last => Some((on_right, left)),
        _ => None,
    }
}

/// The longest chain at the start of `ids`, and its length.
fn chain_at(program: &Program, ids: std::ops::Range<Id>, has_last: bool) -> Option<(Instruction, Id)> {
    let first = program.inst(ids.start);
    let continued = has_last.then(|| link(first, ids.start - 1)).flatten();
    let (mut links, mut operands, mut length) = ([NONE; 3], [first.operands[0], 0, 0, 0], 1);
    (links[0], operands[1]) = continued.or_else(|| link(first, first.operands[0]))?;
    for found in ids.clone().skip(1).take(2).map_while(|id| link(program.inst(id), id - 1)) {
        (links[length], operands[length + 1]) = found;
        length += 1;
    }
    let handler = if continued.is_some() { with_first::<false>(links) } else { with_first::<true>(links) };
    Some((Instruction { handler, result: ids.start, operands, kernel: Kernel::None }, length as Id))
}

/// Turns a link into a constant parameter of `$then`, after the parameters `$known`.
macro_rules! with_link {
    ($link:expr, $otherwise:expr, $then:ident::<$($known:ident),*> $arguments:tt) => {
        match $link {
            ADD => $then::<$($known,)* ADD> $arguments,
            SUB => $then::<$($known,)* SUB> $arguments,
            MUL => $then::<$($known,)* MUL> $arguments,
            DIV => $then::<$($known,)* DIV> $arguments,
            SUB_FROM => $then::<$($known,)* SUB_FROM> $arguments,
            DIV_INTO => $then::<$($known,)* DIV_INTO> $arguments,
            MIN => $then::<$($known,)* MIN> $arguments,
            MAX => $then::<$($known,)* MAX> $arguments,
            _ => $otherwise,
        }
    };
}

fn with_first<const LOADS: bool>(links: [u8; 3]) -> Handler {
    with_link!(links[0], stop, with_second::<LOADS>(links))
}

fn with_second<const LOADS: bool, const A: u8>(links: [u8; 3]) -> Handler {
    with_link!(links[1], chain::<LOADS, A, NONE, NONE>, with_third::<LOADS, A>(links))
}

fn with_third<const LOADS: bool, const A: u8, const B: u8>(links: [u8; 3]) -> Handler {
    with_link!(links[2], chain::<LOADS, A, B, NONE>, whole::<LOADS, A, B>())
}

fn whole<const LOADS: bool, const A: u8, const B: u8, const C: u8>() -> Handler {
    chain::<LOADS, A, B, C>
}

/// A handler's instruction, the registers, and the register of its first result.
#[derive(Clone, Copy)]
struct Step(*const Instruction, *mut f64, usize);

impl Step {
    /// # Safety
    ///
    /// As for a [`Handler`], which makes every id in the instruction that of a register.
    #[inline]
    unsafe fn operand(self, at: usize) -> f64 {
        // SAFETY: see above.
        unsafe { *self.1.add((*self.0).operands[at] as usize) }
    }

    /// # Safety
    ///
    /// As for a [`Handler`], and the instruction has more than `at` results.
    #[inline]
    unsafe fn keep(self, at: usize, value: f64) -> f64 {
        // SAFETY: see above.
        unsafe { *self.1.add(self.2 + at) = value };
        value
    }

    /// # Safety
    ///
    /// As for a [`Handler`], and the instruction has this link at `at`.
    #[inline]
    unsafe fn link<const LINK: u8>(self, at: usize, last: f64) -> f64 {
        if LINK == NONE {
            return last;
        }
        // SAFETY: see above.
        let other = unsafe { self.operand(at + 1) };
        let value = match LINK {
            ADD => last + other,
            SUB => last - other,
            MUL => last * other,
            DIV => last / other,
            SUB_FROM => other - last,
            DIV_INTO => other / last,
            MIN => Code::Min.eval(last, other, 0.0),
            _ => Code::Max.eval(last, other, 0.0),
        };
        // SAFETY: see above.
        unsafe { self.keep(at, value) }
    }

    /// # Safety
    ///
    /// As for a [`Handler`], and the instruction is not the last.
    #[inline]
    unsafe fn go_on(self, context: &mut Context, last: f64) -> f64 {
        // SAFETY: see above.
        unsafe { ((*self.0.add(1)).handler)(self.0.add(1), self.1, context, last) }
    }
}

unsafe extern "C" fn chain<const LOADS: bool, const A: u8, const B: u8, const C: u8>(
    instruction: *const Instruction,
    registers: *mut f64,
    context: &mut Context,
    last: f64,
) -> f64 {
    // SAFETY: this is a handler, and `chain_at` chose it for the links of its instruction.
    unsafe {
        let step = Step(instruction, registers, (*instruction).result as usize);
        let first = step.link::<A>(0, if LOADS { step.operand(0) } else { last });
        step.go_on(context, step.link::<C>(2, step.link::<B>(1, first)))
    }
}

fn single_at(program: &Program, id: Id) -> Instruction {
    /// A handler whose result is `$value`.
    macro_rules! handler {
        ($(#[$feature:meta])? |$step:ident, $context:ident| $value:expr) => {{
            $(#[$feature])?
            unsafe extern "C" fn handler(
                at: *const Instruction,
                registers: *mut f64,
                $context: &mut Context,
                _: f64,
            ) -> f64 {
                // SAFETY: this is a handler, of an instruction with one result. Operands that it lacks are register 0.
                unsafe {
                    let $step = Step(at, registers, (*at).result as usize);
                    let value = $step.keep(0, $value);
                    $step.go_on($context, value)
                }
            }
            handler as Handler
        }};
    }
    macro_rules! by_code {
        ($code:expr, $($plain:ident)*) => {
            match $code {
                // Without this instruction set, each is a call.
                #[cfg(target_arch = "x86_64")]
                Code::Floor if is_x86_feature_detected!("sse4.1") => {
                    handler!(#[target_feature(enable = "sse4.1")] |step, context| step.operand(0).floor())
                }
                #[cfg(target_arch = "x86_64")]
                Code::Ceil if is_x86_feature_detected!("sse4.1") => {
                    handler!(#[target_feature(enable = "sse4.1")] |step, context| step.operand(0).ceil())
                }
                $(Code::$plain => handler!(|step, context| Code::$plain.eval(step.operand(0), step.operand(1), step.operand(2))),)*
                Code::Unary(_) | Code::Binary(_) => handler!(|step, context| match (*step.0).kernel {
                    Kernel::Unary(function) => function(step.operand(0)),
                    Kernel::Binary(function) => function(step.operand(0), step.operand(1)),
                    Kernel::None => f64::NAN,
                }),
                _ => handler!(|step, context| uncommon(context, (*step.0).result, step.1)),
            }
        };
    }
    let inst = program.inst(id);
    let kernel = match inst.code {
        Code::Unary(function) => Kernel::Unary(function.kernel().scalar),
        Code::Binary(function) => Kernel::Binary(function.kernel().scalar),
        _ => Kernel::None,
    };
    let handler = by_code!(inst.code, Neg Abs Sqrt Floor Ceil Below AtMost Equal And Or Xor Select);
    Instruction {
        handler,
        result: id,
        operands: [0, 1, 2, 3].map(|at| inst.operands.get(at).copied().unwrap_or(0)),
        kernel,
    }
}

/// # Safety
///
/// `registers` has a value for each instruction of the program.
#[inline(never)]
unsafe fn uncommon(Context { program, texts, .. }: &mut Context, id: Id, registers: *const f64) -> f64 {
    let inst = program.inst(id);
    // SAFETY: an operand is an instruction of the program.
    let mut operands = inst.operands.iter().map(|&operand| unsafe { *registers.add(operand as usize) });
    match inst.code {
        Code::Gather(table) => gather(&program.tables[table as usize], operands.next().unwrap_or_default()),
        Code::Helper(helper) => program.helpers[helper as usize].call(operands, texts),
        _ => f64::NAN,
    }
}

extern "C" fn pause(instruction: *const Instruction, _: *mut f64, context: &mut Context, _: f64) -> f64 {
    context.paused = instruction.wrapping_add(1);
    f64::NAN
}

unsafe extern "C" fn stop(instruction: *const Instruction, registers: *mut f64, _: &mut Context, _: f64) -> f64 {
    // SAFETY: this is a handler, and its instruction names the signal.
    unsafe { *registers.add((*instruction).result as usize) }
}

extern "C" fn stop_with_last(_: *const Instruction, _: *mut f64, _: &mut Context, last: f64) -> f64 {
    last
}

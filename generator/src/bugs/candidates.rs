//! Makes inputs to try: small ones, ones near the program's constants and the limits of its types,
//! and mutations of earlier ones. They need not meet the precondition yet.

use super::random::Random;
use super::repair::{encode, endless};
use super::survey::Survey;
use certs_format::Int;
use certs_format::input::{Draw, Input, Origin, Run};
use certs_format::program::{Cell, Machine, ParamType, Program};

const SEED: u64 = 221_111_885;
/// Fills that do not come from the program's text.
const FIXED_FILLS: usize = 7;
/// How many of the program's constants are tried as the fill of each hint.
const CONSTANT_FILLS: usize = 12;
/// How many runs an object may collect through mutation.
const RUNS_PER_OBJECT: usize = 24;

pub struct Candidates<'a> {
    program: &'a Program,
    survey: Survey,
    pub random: Random,
}

/// The least and greatest value worth putting in such a cell.
fn range(cell: Cell) -> (Int, Int) {
    match cell {
        Cell::Machine(machine) => (machine.lowest(), machine.highest()),
        Cell::Int => (-(Int::ONE << 31), Int::ONE << 31),
        Cell::Bool | Cell::Location | Cell::Pointer => (Int::ZERO, Int::ONE),
    }
}

/// Puts `values`, repeated without end, beneath what the object already holds.
fn underlay(input: &mut Input, object: Origin, cell: Cell, values: &[Int]) {
    let pattern = values.iter().flat_map(|value| encode(cell, value)).collect();
    let runs = input.contents.entry(object).or_default();
    runs.retain(|run| run.length != endless());
    runs.insert(0, Run { offset: Int::ZERO, length: endless(), pattern });
}

impl<'a> Candidates<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, survey: Survey::of(program), random: Random::new(SEED) }
    }

    /// Every integer parameter and draw is `size`, and all contents are 0.
    pub fn uniform(&self, size: u8) -> Input {
        let mut input = Input::default();
        for (param, ty) in self.program.params.iter().enumerate() {
            match ty {
                ParamType::Object => {}
                ParamType::Bool => input.set_param(param, size % 2),
                ParamType::Int | ParamType::Machine(_) => input.set_param(param, size),
            }
        }
        for (site, _) in self.survey.draws.iter().filter(|(_, cell)| *cell != Cell::Bool) {
            input.set_draws(*site, [size.into()]);
        }
        input
    }

    pub fn standard_fills(&self) -> usize {
        if self.survey.objects.is_empty() && self.survey.draws.is_empty() {
            return 0;
        }
        FIXED_FILLS + self.survey.compared.len().min(CONSTANT_FILLS)
    }

    fn standard_fill(&self, index: usize, cell: Cell) -> Vec<Int> {
        let (lowest, highest) = range(cell);
        match index {
            0 => vec![Int::ONE],
            1 => vec![Int::NEG_ONE],
            2 => vec![highest],
            3 => (0..128).map(Int::from).collect(),
            4 => (0..128).rev().map(Int::from).collect(),
            5 => vec![if lowest.is_zero() { (highest >> 1) + 1 } else { lowest }],
            6 => vec![Int::from(b'a')],
            _ => self
                .survey
                .compared
                .iter()
                .rev()
                .skip(index - FIXED_FILLS)
                .take(1)
                .cloned()
                .collect(),
        }
    }

    /// The hint, with one of the standard fills for each cell and draw that it leaves open.
    pub fn filled(&self, hint: &Input, index: usize) -> Input {
        let mut input = hint.clone();
        for (object, cells) in &self.survey.objects {
            underlay(&mut input, *object, cells[0], &self.standard_fill(index, cells[0]));
        }
        for (site, cell) in &self.survey.draws {
            if *cell != Cell::Bool && !hint.draws.contains_key(site) {
                input.set_draws(*site, self.standard_fill(index, *cell));
            }
        }
        input
    }

    pub fn fresh(&mut self) -> Input {
        let mut input = Input::default();
        // Large values make long runs, so most inputs have few of them.
        let boldness = self.random.below(4);
        for param in 0..self.program.params.len() {
            let bold = self.random.below(4) < boldness;
            self.vary_param(&mut input, param, bold);
        }
        for _ in 0..self.survey.objects.len().min(16) * 2 {
            self.vary_fill(&mut input);
        }
        for _ in 0..self.survey.draws.len().min(16) * 2 {
            let bold = self.random.below(4) < boldness;
            self.vary_draws(&mut input, bold);
        }
        input
    }

    pub fn mutated(&mut self, parent: &Input) -> Input {
        let mut input = parent.clone();
        for _ in 0..=self.random.below(3) {
            let param = self.random.below(self.program.params.len());
            let bold = self.random.one_in(2);
            match self.random.below(8) {
                0 => self.vary_param(&mut input, param, bold),
                1 => self.nudge_params(&mut input, bold.then_some(param)),
                2 => self.vary_fill(&mut input),
                3 | 4 if !self.survey.draws.is_empty() => self.vary_draws(&mut input, bold),
                _ => self.vary_cell(&mut input),
            }
        }
        input
    }

    fn small(&mut self) -> Int {
        let bound = [3, 6, 12, 40][self.random.below(4)];
        self.random.below(bound).into()
    }

    /// A value at or next to one that matters to the program, its types or the rest of the input.
    fn notable(&mut self, cell: Cell, input: &Input) -> Int {
        let (lowest, highest) = range(cell);
        let random = &mut self.random;
        let centre = match random.below(12) {
            0..=2 => random.choose(&self.survey.compared).cloned(),
            3 | 4 => random.choose(&self.survey.constants).cloned(),
            // A size in bytes stands for a smaller count of elements.
            5 => random.choose(&self.survey.constants).map(|bytes| bytes >> random.below(4)),
            6 => input.params.values().nth(random.below(input.params.len())).cloned(),
            7 => Some(Int::ONE << [7, 8, 15, 16, 30, 31, 32, random.below(12)][random.below(8)]),
            8 => Some(if random.one_in(2) { lowest } else { highest }),
            9 => Some(Int::from(random.bits() >> random.below(64))),
            10 => Some(Int::from(random.below(256))),
            _ => Some(-Int::from(random.below(4))),
        };
        centre.unwrap_or_default() + [0, 0, 0, 1, 1, -1, 2, -2][random.below(8)]
    }

    fn value(&mut self, cell: Cell, input: &Input, bold: bool) -> Int {
        match cell {
            Cell::Bool | Cell::Location | Cell::Pointer => self.random.one_in(2).into(),
            _ if !bold => self.small(),
            Cell::Machine(machine) => machine.wrap(&self.notable(cell, input)),
            Cell::Int => self.notable(cell, input),
        }
    }

    fn vary_param(&mut self, input: &mut Input, param: usize, bold: bool) {
        let cell = match self.program.params.get(param) {
            None => return,
            Some(ParamType::Object) => return input.set_null(param, self.random.one_in(8)),
            Some(ParamType::Bool) => Cell::Bool,
            Some(ParamType::Int) => Cell::Int,
            Some(ParamType::Machine(machine)) => Cell::Machine(*machine),
        };
        let value = self.value(cell, input, bold);
        input.set_param(param, value);
    }

    /// Moves one parameter, or all together, by a little or by a factor.
    fn nudge_params(&mut self, input: &mut Input, only: Option<usize>) {
        let (step, how) = (self.random.between(-2, 3), self.random.below(6));
        for (param, ty) in self.program.params.iter().enumerate() {
            if matches!(ty, ParamType::Int | ParamType::Machine(_))
                && only.is_none_or(|p| p == param)
            {
                let old = input.param(param);
                input.set_param(
                    param,
                    if how == 0 {
                        old * 2
                    } else if how == 1 {
                        old / 2
                    } else {
                        old + step
                    },
                );
            }
        }
    }

    fn some_object(&mut self) -> Option<(Origin, Cell)> {
        let (object, cells) = self.random.choose(&self.survey.objects)?;
        Some((*object, *self.random.choose(cells)?))
    }

    fn vary_fill(&mut self, input: &mut Input) {
        let Some((object, cell)) = self.some_object() else { return };
        let values: Vec<_> = if self.random.one_in(4) {
            let index = self.random.below(FIXED_FILLS);
            self.standard_fill(index, cell)
        } else {
            let length = [1, 1, 2, 3, 5, 8, 13][self.random.below(7)];
            let bold = !self.random.one_in(3);
            (0..length).map(|_| self.value(cell, input, bold)).collect()
        };
        underlay(input, object, cell, &values);
    }

    /// Changes a cell near the start of an object, or near an index that a parameter gives.
    fn vary_cell(&mut self, input: &mut Input) {
        let Some((object, cell)) = self.some_object() else { return };
        let index = match input.params.values().nth(self.random.below(3 * input.params.len())) {
            Some(size) => size - self.random.below(4),
            None => self.small(),
        };
        let bold = !self.random.one_in(3);
        let value = self.value(cell, input, bold);
        let fits = index >= Int::ZERO && index <= Machine { signed: true, bytes: 8 }.highest();
        if fits && input.contents.get(&object).is_none_or(|runs| runs.len() < RUNS_PER_OBJECT) {
            input.set_cell(object, index * cell.width(), cell, &value);
        }
    }

    fn vary_draws(&mut self, input: &mut Input, bold: bool) {
        let Some(&(site, cell)) = self.random.choose(&self.survey.draws) else { return };
        let mut draws = Vec::new();
        for _ in 0..[1, 1, 2, 3, 8][self.random.below(5)] {
            let times = self.value(Cell::Int, input, bold);
            let times = u64::try_from(times).ok().filter(|_| self.random.one_in(2)).unwrap_or(1);
            draws.push(Draw { value: self.value(cell, input, bold), times: times.max(1) });
        }
        input.draws.insert(site, draws);
    }
}

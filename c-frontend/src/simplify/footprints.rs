//! What an operand or a function may do to things that exist outside it.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::regions::{Pointers, Region};
use crate::elaborate::origin::{Base, Origin, Root, origin};
use crate::elaborate::program::Program;
use crate::elaborate::tree::*;
use crate::libc::{Model, Slot, setjmp};

/// The deepest walk, through calls. Below it, a callee may do anything.
const MAX_DEPTH: usize = 10_000;
/// The most regions of one footprint.
const MAX_REGIONS: usize = 200;

#[derive(Clone, Default)]
pub struct Footprint {
    pub read_variables: BTreeSet<LocalId>,
    pub written_variables: BTreeSet<LocalId>,
    pub reads: BTreeSet<Region>,
    pub writes: BTreeSet<Region>,
    /// Whether it may end the run or never finish, leave by a `goto`, or leave by a `longjmp`.
    pub stops: bool,
    pub jumps: bool,
    pub unwinds: bool,
    /// Whether it does more than scalar loads and stores that each happen at most once.
    pub is_opaque: bool,
    /// Whether a function returns only null or a new object.
    allocates: bool,
}

/// The footprints of functions, each worked out when it is first needed.
pub struct Summaries<'p> {
    program: &'p Program,
    functions: &'p [Function],
    /// `None` while it is being worked out.
    known: HashMap<FunctionId, Option<Rc<Footprint>>>,
    depth: usize,
    /// How many nodes have been walked.
    pub work: usize,
}

/// A walk over one stretch of code.
struct Survey<'s, 'p> {
    summaries: &'s mut Summaries<'p>,
    found: Footprint,
    pointers: Pointers,
    labels: HashSet<LabelId>,
    targets: HashSet<LabelId>,
}

impl<'p> Summaries<'p> {
    pub fn new(program: &'p Program, functions: &'p [Function]) -> Self {
        Self { program, functions, known: HashMap::new(), depth: 0, work: 0 }
    }

    pub fn of_operand(&mut self, operand: &Expr) -> Footprint {
        let mut survey = Survey::new(self);
        survey.expression(operand);
        survey.finish()
    }

    fn of_function(&mut self, id: FunctionId) -> Rc<Footprint> {
        let function = match (self.known.get(&id), self.functions.get(id.0)) {
            (Some(Some(known)), _) => return known.clone(),
            (None, Some(function)) if self.depth < MAX_DEPTH => function,
            _ => {
                let (all, unwinds) =
                    (BTreeSet::from([Region::ANYWHERE]), self.program.facts.has_setjmp);
                return Rc::new(Footprint {
                    reads: all.clone(),
                    writes: all,
                    stops: true,
                    unwinds,
                    ..Footprint::default()
                });
            }
        };
        self.known.insert(id, None);
        let mut survey = Survey::new(self);
        survey.pointers.declared.extend(function.result);
        function.body.iter().for_each(|statement| survey.statement(statement));
        let result = function
            .result
            .map(|result| Region::at(Some(Origin::at(Base::Variable(result))), None));
        let allocates = result.is_some_and(|result| survey.is_allocated(result));
        let footprint = Rc::new(Footprint { allocates, ..survey.finish() });
        self.known.insert(id, Some(footprint.clone()));
        footprint
    }
}

impl<'s, 'p> Survey<'s, 'p> {
    fn new(summaries: &'s mut Summaries<'p>) -> Self {
        let (found, pointers, labels, targets) = Default::default();
        Self { summaries, found, pointers, labels, targets }
    }

    /// Whether a pointer is local to the stretch, and the stretch has not stored it anywhere else.
    fn is_allocated(&self, region: Region) -> bool {
        let mut written = self.found.writes.iter().cloned();
        self.pointers.outside(region).is_none()
            && written.all(|write| self.pointers.outside(write).is_none())
    }

    fn finish(self) -> Footprint {
        let Self { mut found, pointers, labels, targets, summaries } = self;
        let program = summaries.program;
        // To write a constant is an error in any order.
        let is_constant = |region: &Region| match &region.root {
            Some(Root { base: Base::Object(Object::Global(id)), loads }) => {
                loads.is_empty()
                    && program.globals.get(id.0).is_some_and(|global| !global.is_mutable)
            }
            _ => false,
        };
        let outside = |regions: BTreeSet<Region>| match BTreeSet::from_iter(
            regions.into_iter().filter_map(|it| pointers.outside(it)),
        ) {
            regions if regions.len() > MAX_REGIONS => BTreeSet::from([Region::ANYWHERE]),
            regions => regions,
        };
        let writes = outside(found.writes);
        let settled =
            |region: Region| region.unless_changed_by(&writes, program.target.pointer_bytes());
        found.reads =
            outside(found.reads).into_iter().filter(|it| !is_constant(it)).map(settled).collect();
        found.writes = writes.iter().cloned().map(settled).collect();
        found.read_variables.retain(|local| !pointers.declared.contains(local));
        found.written_variables.retain(|local| !pointers.declared.contains(local));
        found.jumps = !targets.is_subset(&labels);
        found
    }

    fn origin(&mut self, pointer: &Expr) -> Option<Origin> {
        origin(pointer, &mut |callee| match callee {
            Callee::Model(model) => model.allocates,
            Callee::Function(id) => self.summaries.of_function(id).allocates,
        })
    }

    fn region(&mut self, pointer: Option<&Expr>, size: Option<u64>) -> Region {
        Region::at(pointer.and_then(|pointer| self.origin(pointer)), size)
    }

    fn access(&mut self, address: &Expr, access: Access) -> Region {
        self.region(
            Some(address),
            Some(access.bytes(self.summaries.program.target.pointer_bytes())),
        )
    }

    fn give(&mut self, local: LocalId, value: &Expr) {
        if value.sort == Sort::Pointer {
            let source = self.origin(value);
            self.pointers.sources.entry(local).or_default().push(source);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Declare(local, _) | Statement::Create(local, ..) => {
                self.pointers.declared.extend([*local])
            }
            Statement::Label(label) => self.labels.extend([*label]),
            Statement::Goto(label) => {
                self.found.stops |= self.labels.contains(label);
                self.targets.insert(*label);
            }
            Statement::Loop(..) | Statement::Landing(_) => self.found.stops = true,
            _ => {}
        }
        if let Statement::Declare(local, Some(value)) = statement {
            self.give(*local, value);
        }
        let (value, inner) = statement.parts();
        self.summaries.depth += 1;
        value.into_iter().for_each(|value| self.expression(value));
        inner.for_each(|statement| self.statement(statement));
        self.summaries.depth -= 1;
    }

    fn expression(&mut self, expr: &Expr) {
        self.summaries.work += 1;
        self.summaries.depth += 1;
        match &expr.node {
            Node::Variable(local) => drop(self.found.read_variables.insert(*local)),
            Node::Apply(Operation::Load(access), operands, _) => {
                let read =
                    Vec::from_iter(operands.iter().map(|address| self.access(address, *access)));
                self.found.reads.extend(read);
            }
            Node::Effect(effect) => {
                self.effect(effect);
                effect.operands().into_iter().for_each(|operand| self.expression(operand));
            }
            _ => {}
        }
        expr.parts().iter().for_each(|part| self.expression(part));
        self.summaries.depth -= 1;
    }

    fn effect(&mut self, effect: &Effect) {
        match effect {
            Effect::Assign(assignment) => self.assignment(assignment),
            Effect::Call(Callee::Model(model), arguments, _) => self.model(model, arguments),
            Effect::Call(Callee::Function(id), arguments, _) => self.call(*id, arguments),
            Effect::Perform(primitive, operands, _) => self.primitive(primitive, operands),
            Effect::Let(bindings, ..) => {
                for (local, value) in bindings {
                    self.pointers.declared.insert(*local);
                    self.give(*local, value);
                }
            }
            Effect::Statements(statements) => {
                self.found.is_opaque = true;
                statements.iter().for_each(|statement| self.statement(statement));
            }
            Effect::Sequence(_) | Effect::Temporary(_) => {}
        }
    }

    fn assignment(&mut self, Assignment { target, operand, update, .. }: &Assignment) {
        self.pointers
            .declared
            .extend(update.iter().flat_map(|update| [update.old, update.operand]));
        match target {
            Target::Variable(local) => {
                self.found.written_variables.insert(*local);
                self.pointers.moved.insert(*local);
                if update.is_none() {
                    self.give(*local, operand);
                }
            }
            Target::Memory(address, access) => {
                let written = self.access(address, *access);
                self.found.writes.insert(written);
                if let Access::Record(_) = access {
                    let read = self.access(operand, *access);
                    self.found.reads.insert(read);
                    self.found.is_opaque = true;
                }
            }
        }
    }

    fn model(&mut self, model: &Model, arguments: &[Expr]) {
        for (slot, argument) in
            model.takes.iter().filter(|slot| **slot != Slot::Stream).zip(arguments)
        {
            let region = match slot {
                Slot::Read | Slot::Written => self.region(Some(argument), None),
                Slot::Freed => Region::object_of(self.origin(argument)),
                _ => continue,
            };
            if *slot == Slot::Read { &mut self.found.reads } else { &mut self.found.writes }
                .insert(region);
            self.found.is_opaque = true;
        }
        self.found.unwinds |= *model == setjmp::JUMP;
        self.found.stops |= !model.returns_always;
    }

    fn call(&mut self, id: FunctionId, arguments: &[Expr]) {
        let callee = self.summaries.of_function(id);
        let parameters =
            self.summaries.functions.get(id.0).map_or(&[][..], |function| &function.parameters);
        let sources = Vec::from_iter(arguments.iter().map(|argument| self.origin(argument)));
        let seen_here = |region: &Region| match region.root.as_ref().map(|root| root.base) {
            Some(Base::Variable(local)) => {
                let source = parameters
                    .iter()
                    .position(|each| *each == local)
                    .and_then(|at| sources.get(at));
                region.clone().through(source.and_then(Option::as_ref))
            }
            _ => region.clone(),
        };
        self.summaries.work += callee.reads.len() + callee.writes.len();
        self.found.reads.extend(callee.reads.iter().map(seen_here));
        self.found.writes.extend(callee.writes.iter().map(seen_here));
        self.found.stops |= callee.stops;
        self.found.unwinds |= callee.unwinds;
        self.found.is_opaque |=
            callee.stops || !callee.reads.is_empty() || !callee.writes.is_empty();
    }

    fn primitive(&mut self, primitive: &Primitive, operands: &[Expr]) {
        let size = operands.last().and_then(Expr::constant).and_then(|size| size.try_into().ok());
        let (first, second) =
            (self.region(operands.first(), size), self.region(operands.get(1), size));
        let (read, written) = match primitive {
            Primitive::DefinedIf | Primitive::Alloca | Primitive::ReturnNormally => return,
            Primitive::Read => (Some(first), None),
            Primitive::Copy => (Some(second), Some(first)),
            Primitive::Fill | Primitive::Havoc | Primitive::Table(..) => (None, Some(first)),
            Primitive::Freeze | Primitive::Overwrite | Primitive::Clobber | Primitive::Endanger => {
                (
                    None,
                    Some(Region::object_of(operands.first().and_then(|start| self.origin(start)))),
                )
            }
            Primitive::Assert | Primitive::MayFree => (Some(Region::ANYWHERE), None),
            Primitive::ChangeGlobals | Primitive::ChangeAll => (None, Some(Region::ANYWHERE)),
            Primitive::Assume | Primitive::Unsupported => {
                self.found.stops = true;
                (None, None)
            }
        };
        self.found.reads.extend(read);
        self.found.writes.extend(written);
        self.found.is_opaque = true;
    }
}

//! From what a job is to write to its passes. Sums, and vectors that neighbours read, become arrays in its work.
//! All loops that have the same extents and wait for nothing else are one pass, and share their values.

use std::collections::BTreeMap;

use bseries_data::loops::{Duty, Merge, Move, Pass, Source, points};

use super::fields::{Fields, Held};
use crate::graph::indexed::{Array, IndexList, Ix, Read, Summation};
use crate::graph::{Map, Node, Substitution, Variable};
use crate::limits::{GRAPH, LOOP_MEMORY, LOOP_POINTS, OPERATIONS};
use crate::lower::Refusal;
use crate::program::{Body, Frame, Input, Loops, Operand, Pool, Rate};
use crate::wording::bytes;

/// Merges `node` into the slot `place` of the work, for each value of the axes at which its condition holds.
#[derive(Clone)]
pub struct Statement {
    pub axes: Vec<Ix>,
    pub place: (Ix, Ix),
    pub merge: Merge,
    pub node: Node,
    /// The form whose axes it has, if it has those of one.
    pub form: Option<usize>,
}

/// What a job is to write.
#[derive(Clone, Default)]
pub struct Writes {
    pub fills: Vec<Move>,
    pub statements: Vec<Statement>,
}

impl Writes {
    /// Writes a field from the slot `first` on.
    pub fn field(&mut self, fields: &mut Fields<'_>, field: &[Node], first: usize) {
        for (number, (form, &node)) in fields.lattice.forms.iter().zip(field).enumerate() {
            let slot = fields.lattice.states[form.state].place(&mut fields.graph, &form.at).1;
            let place = (Ix::ONE, fields.graph.ix().plus(slot, first as i64));
            self.statements.push(Statement {
                axes: form.axes.clone(),
                place,
                merge: Merge::Set,
                node,
                form: Some(number),
            });
        }
    }

    /// Merges a node into one slot, for each value of its axes.
    pub fn slot(
        &mut self,
        fields: &mut Fields<'_>,
        slot: usize,
        (merge, node): (Merge, Node),
        axes: Vec<Ix>,
    ) {
        let place = (Ix::ONE, fields.graph.ix().number(slot as i64));
        self.statements.push(Statement { axes, place, merge, node, form: None });
    }
}

/// The slots of the vectors that a job finds in its work.
#[derive(Clone, Copy, Default)]
pub struct Stored {
    pub first_solution: usize,
    pub kept: usize,
    pub end: usize,
}

pub struct Scheduler<'a, 'm> {
    pub fields: &'a mut Fields<'m>,
    pub stored: Stored,
    /// The numbers of the words that are read, in the order in which a step is given them.
    pub words: Vec<usize>,
    pub loops: Loops,
    list: IndexList,
    inlined: Map<[usize; 2], Node>,
    /// Of the job at hand: the first slot of each array and the round that writes it, and the first free slot.
    arrays: Map<Array, [usize; 2]>,
    free: usize,
    rounds: Vec<Writes>,
}

impl<'a, 'm> Scheduler<'a, 'm> {
    pub fn new(fields: &'a mut Fields<'m>) -> Self {
        let (stored, loops, list) = Default::default();
        Self {
            fields,
            stored,
            words: Vec::new(),
            loops,
            list,
            inlined: Map::default(),
            arrays: Map::default(),
            free: 0,
            rounds: Vec::new(),
        }
    }

    /// The number in the outline of an index over these axes, where a condition holds.
    pub fn index(&mut self, axes: &[Ix], (condition, ix): (Ix, Ix)) -> u32 {
        let indices = self.fields.graph.ix();
        let pairs = indices.in_box(axes);
        let [condition, ix] = [condition, ix].map(|own| indices.substitute(own, &pairs));
        self.list.export_where(indices, (condition, ix))
    }

    /// A site computes its own entry of a vector itself. Only those of its neighbours need an array.
    fn inline(&mut self, node: Node, form: usize) -> Node {
        let (own, mut images) = (&self.fields.lattice.forms[form], Vec::new());
        for (variable, Read { array, at }) in self.fields.graph.reads(&[node]) {
            if let Array::Vector { vector, state } = array
                && let Held::Computed(field) = &self.fields.vectors[vector]
                && (state, &at) == (own.state, &own.at)
            {
                let (value, known) = (field[form], self.inlined.get(&[vector, form]).copied());
                let value = known.unwrap_or_else(|| self.inline(value, form));
                self.inlined.insert([vector, form], value);
                images.push((variable, value));
            }
        }
        Substitution::new(&mut self.fields.graph, images).apply(&mut self.fields.graph, node)
    }

    /// Puts the arrays that `writes` reads into their rounds. Returns it with the first round that it may be in.
    fn prepare(&mut self, mut writes: Writes) -> (Writes, usize) {
        let mut round = 0;
        for statement in &mut writes.statements {
            statement.node =
                statement.form.map_or(statement.node, |form| self.inline(statement.node, form));
            for (_, read) in self.fields.graph.reads(&[statement.node]) {
                round = round.max(self.array(read.array).map_or(0, |[_, rounds]| rounds));
            }
        }
        (writes, round)
    }

    fn enter(&mut self, writes: Writes, round: usize) {
        self.rounds.resize(self.rounds.len().max(round + 1), Writes::default());
        self.rounds[round].fills.extend(writes.fills);
        self.rounds[round].statements.extend(writes.statements);
    }

    /// The first slot of an array that lies in the work, and after how many rounds it is there.
    fn array(&mut self, array: Array) -> Option<[usize; 2]> {
        let array = if let Array::Vector { vector, .. } = array {
            Array::Vector { vector, state: 0 }
        } else {
            array
        };
        if let Some(&known) = self.arrays.get(&array) {
            return Some(known);
        }
        let (n, first, mut writes) =
            (self.fields.lattice.dimension(), self.free, Writes::default());
        let len = match array {
            Array::Vector { vector, .. } => match self.fields.vectors[vector].clone() {
                Held::Solution(solved) => {
                    return Some([self.stored.first_solution + solved * n, 0]);
                }
                Held::Kept => return Some([self.stored.kept, 0]),
                Held::End => return Some([self.stored.end, 0]),
                Held::Computed(field) => {
                    writes.field(self.fields, &field, first);
                    n
                }
            },
            Array::Sum(sum) => {
                let (Summation { axes, free, body }, indices) =
                    (self.fields.graph.indexed.sums[sum].clone(), self.fields.graph.ix());
                let extents = indices.extents(&axes[..free]);
                let place = indices.flatten(first, &extents, &axes[..free]);
                writes.fills.push(Move::Fill(first, points(&extents), 0.0));
                writes.statements.push(Statement {
                    axes,
                    place,
                    merge: Merge::Add,
                    node: body,
                    form: None,
                });
                points(&extents)
            }
            _ => return None,
        };
        self.free = first.saturating_add(len).min(1 << 56);
        let (writes, round) = self.prepare(writes);
        self.enter(writes, round);
        Some(*self.arrays.entry(array).or_insert([first, round + 1]))
    }

    /// Where a variable is read from, with the condition that it is there, and its name.
    fn feed(&mut self, variable: Variable) -> (Source, (Ix, Ix), String) {
        let (lattice, read) =
            (self.fields.lattice, self.fields.graph.indexed.read(variable).cloned());
        let Some(Read { array, mut at }) = read.filter(|read| read.array != Array::NextTime) else {
            let (source, slot, name) = match variable {
                Variable::Stopped => (Source::Given, 0, "stopped"),
                Variable::Time => (Source::Times, 0, "t"),
                Variable::Inside => (Source::Times, 2, "t_inside"),
                Variable::Step => (Source::Times, 3, "step"),
                _ => (Source::Times, 1, "t_end"),
            };
            return (source, (Ix::ONE, self.fields.graph.ix().number(slot)), name.to_owned());
        };
        let in_work = self.array(array).map_or(0, |[first, _]| first);
        let (indexed, m) = (&mut self.fields.graph.indexed, lattice.processes);
        let (source, first, extents, name) = match array {
            Array::State(state) | Array::Vector { state, .. } => {
                let (own, is_state) = (&lattice.states[state], matches!(array, Array::State(_)));
                let name = if is_state { own.name.clone() } else { format!("vector_{}", own.name) };
                (
                    if is_state { Source::State } else { Source::Work },
                    in_work + own.first,
                    own.extents(),
                    name,
                )
            }
            Array::Parameters(first, len) => {
                let name = lattice
                    .parameters
                    .iter()
                    .find(|own| own.first == first)
                    .map_or("parameter", |own| &own.name);
                (Source::Parameters, first, vec![len], name.to_owned())
            }
            Array::List(first, len) => (Source::Numbers, first, vec![len], "listed".to_owned()),
            Array::Sum(sum) => (
                Source::Work,
                in_work,
                indexed.indices.extents(&indexed.sums[sum].axes[..at.len()]),
                "sum".to_owned(),
            ),
            Array::Integral(word) => {
                self.words.extend((!self.words.contains(&word)).then_some(word));
                let position = self.words.iter().position(|&own| own == word).expect("it is there");
                (
                    Source::Given,
                    position * m,
                    vec![m as u32],
                    if word == 0 { "dw" } else { "integral" }.to_owned(),
                )
            }
            Array::Random { uniform } => {
                let (first, count) = lattice.randoms[usize::from(uniform)];
                at[0] = indexed.indices.plus(at[0], -i64::from(first));
                (
                    Source::Given,
                    if uniform { lattice.randoms[0].1 as usize } else { 0 },
                    vec![count],
                    "random".to_owned(),
                )
            }
            Array::Given | Array::NextTime => (Source::Given, 0, Vec::new(), "given".to_owned()),
            Array::Place => return (Source::Place, (Ix::ONE, at[0]), "index".to_owned()),
        };
        (source, indexed.indices.flatten(first, &extents, &at), name)
    }

    /// One pass for some statements, whose axes are those of a box with these `extents`.
    fn pass(&mut self, extents: Vec<u32>, statements: &[Statement]) -> usize {
        let nodes = Vec::from_iter(statements.iter().map(|own| own.node));
        let (mut inputs, mut images, mut labels) =
            ([Vec::new(), Vec::new()], Vec::new(), Vec::new());
        for variable in self.fields.graph.variables(&nodes) {
            let (source, place, name) = self.feed(variable);
            let graph = &mut self.fields.graph;
            let index = self.list.export_where(graph.ix(), place);
            let varies = [place.0, place.1].iter().any(|&ix| !graph.ix().axes(ix).is_empty());
            let own = &mut inputs[usize::from(varies)];
            let number =
                own.iter().position(|&known| known == (source, index)).unwrap_or(own.len());
            own.extend((number == own.len()).then_some((source, index)));
            // From here on these two kinds of variable say only how often a value changes.
            let image = graph.variable(if varies {
                Variable::State(number)
            } else {
                Variable::Parameter(number)
            });
            images.push((variable, image));
            labels.push((image, name));
        }
        let ([fixed, feeds], graph) = (inputs, &mut self.fields.graph);
        let mut given = Substitution::new(graph, images);
        let nodes = Vec::from_iter(nodes.into_iter().map(|node| given.apply(graph, node)));
        let (mut pool, mut constants) = (Pool::new(feeds.len() + 1), Vec::new());
        let values = pool.lower(graph, &nodes, Frame::default(), &labels);
        let each = pool.routine(values.into_iter().enumerate().collect(), |register| {
            (pool.rate(register) == Rate::Run).then(|| {
                constants.push(Operand { register, negated: false });
                Input::Constant(constants.len() - 1)
            })
        });
        let drains = statements
            .iter()
            .map(|own| (own.merge, self.list.export_where(graph.ix(), own.place)))
            .collect();
        let pass = Pass { extents, fixed, constants: constants.len(), feeds, drains };
        let prelude = pool.routine(constants.into_iter().enumerate().collect(), |_| None);
        self.loops.outline.passes.push(pass);
        self.loops.bodies.push(Body { prelude, each });
        self.loops.bodies.len() - 1
    }

    /// Adds the job that carries out `writes`. Its own arrays lie from the slot `free` on.
    pub fn job(&mut self, duty: Duty, writes: Writes, free: usize) {
        (self.arrays, self.free) = (Map::default(), free);
        let (writes, round) = self.prepare(writes);
        self.enter(writes, round);
        let mut moves = Vec::new();
        for Writes { fills, statements } in std::mem::take(&mut self.rounds) {
            moves.extend(fills);
            let mut boxes = BTreeMap::<Vec<u32>, Vec<Statement>>::new();
            for mut own in statements {
                let graph = &mut self.fields.graph;
                let axes = graph.ix().ordered(&own.axes);
                let pairs = graph.ix().in_box(&axes);
                own.node = graph.reindex(own.node, &pairs);
                own.place =
                    [own.place.0, own.place.1].map(|ix| graph.ix().substitute(ix, &pairs)).into();
                boxes.entry(graph.ix().extents(&axes)).or_default().push(own);
            }
            moves.extend(
                boxes.into_iter().map(|(extents, own)| Move::Pass(self.pass(extents, &own))),
            );
        }
        self.loops.outline.jobs.push((duty, self.free, moves));
    }

    /// The jobs, unless they are past a limit.
    pub fn finish(self) -> Result<Loops, Refusal> {
        let (Self { fields, mut loops, list, .. }, refuse) =
            (self, |text: String| Err(Refusal::Anyway(text)));
        let outline = &mut loops.outline;
        (outline.states, outline.indices) = (fields.lattice.dimension(), list.list);
        outline.numbers = fields.graph.ix().numbers.clone();
        let most = outline.passes.iter().map(Pass::points).fold(0, usize::max);
        let operations: usize = loops
            .bodies
            .iter()
            .map(|body| body.prelude.operations() + body.each.operations())
            .sum();
        let work = outline.jobs.iter().map(|job| job.1).fold(0, usize::max);
        if fields.graph.is_full() {
            refuse(format!("has more than {GRAPH} nodes in its derivatives; claim a lower order"))
        } else if most > LOOP_POINTS {
            refuse(format!(
                "has a loop of {most} turns, and the limit is {LOOP_POINTS}; sum over neighbours and not over all \
                 pairs, or write the sum as products of sums that all sites share"
            ))
        } else if operations > OPERATIONS {
            refuse(format!(
                "needs {operations} operations in its loops, and the limit is {OPERATIONS}; claim a lower order"
            ))
        } else if fields.graph.overflowed || fields.graph.ix().overflowed {
            refuse(
                "has a constant or an index beyond the range of numbers; rescale the model".into(),
            )
        } else {
            check_memory(work).map(|()| loops)
        }
    }
}

/// Refuses work of so many numbers.
pub fn check_memory(numbers: usize) -> Result<(), Refusal> {
    let [needed, limit] = [numbers, LOOP_MEMORY].map(|numbers| bytes(8.0 * numbers as f64));
    match numbers > LOOP_MEMORY {
        true => Err(Refusal::Anyway(format!(
            "would need {needed} for one path, and the limit is {limit}; a Newton matrix has an entry for each \
             term of a site's own sum, even under an `if`, so sum over a list of the site's neighbours, or take an \
             explicit method, `solve: fixed_point;` or fewer states"
        ))),
        false => Ok(()),
    }
}

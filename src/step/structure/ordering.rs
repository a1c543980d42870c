//! Finding an order of the states in which a pattern is a narrow band, but for a few hubs.

use super::{ABSENT, Pattern};

/// How many coordinates off the diagonal each state has, in its row and its column.
fn degrees(pattern: &Pattern) -> Vec<u32> {
    let mut degrees = vec![0; pattern.n];
    for [row, column] in pattern.couplings() {
        degrees[row] += 1;
        degrees[column] += 1;
    }
    degrees
}

/// A place for each state. The hubs come last.
pub struct Arrangement {
    pub places: Vec<u32>,
    /// How many states are not hubs.
    pub inner: usize,
}

impl Arrangement {
    /// Moves the states with far more couplings than is usual to the end, and keeps the order otherwise.
    pub fn hubs_last(pattern: &Pattern) -> Self {
        let degrees = degrees(pattern);
        let median = *degrees.clone().select_nth_unstable(pattern.n / 2).1;
        let is_hub = |degree: u32| degree / 4 > median + 2;
        let inner = degrees.iter().filter(|&&degree| !is_hub(degree)).count();
        let mut next = [0, inner as u32];
        let places = degrees.iter().map(|&degree| {
            let next = &mut next[usize::from(is_hub(degree))];
            *next += 1;
            *next - 1
        });
        Self { places: places.collect(), inner }
    }

    /// The places of a coordinate, if it is present.
    pub fn of(&self, coordinate: [u32; 2]) -> Option<[usize; 2]> {
        (!coordinate.contains(&ABSENT))
            .then(|| coordinate.map(|state| self.places[state as usize] as usize))
    }

    /// The same for each coordinate, if it does not concern a hub.
    pub fn inner<'a>(
        &'a self,
        pattern: &'a Pattern,
    ) -> impl Iterator<Item = Option<[usize; 2]>> + Clone + 'a {
        let places = pattern.coordinates.iter().map(|&coordinate| self.of(coordinate));
        places.map(|places| places.filter(|&[row, column]| row.max(column) < self.inner))
    }
}

/// The neighbours of each state, in either direction.
struct Neighbours {
    starts: Vec<u32>,
    all: Vec<u32>,
}

impl Neighbours {
    fn new(n: usize, couplings: impl Iterator<Item = [usize; 2]> + Clone) -> Self {
        let mut starts = vec![0; n + 1];
        couplings.clone().for_each(|pair| pair.into_iter().for_each(|state| starts[state] += 1));
        for state in 0..n {
            starts[state + 1] += starts[state];
        }
        let mut all = vec![0; starts[n] as usize];
        couplings.for_each(|[a, b]| {
            for (from, to) in [(a, b), (b, a)] {
                starts[from] -= 1;
                all[starts[from] as usize] = to as u32;
            }
        });
        Self { starts, all }
    }

    fn of(&self, state: u32) -> &[u32] {
        &self.all[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }

    /// Appends all that `root` reaches to `order`, breadth first. It gives up once more than `most`
    /// states are waiting, since the band is at least that wide.
    fn search(
        &self,
        root: u32,
        seen: &mut [bool],
        order: &mut Vec<u32>,
        most: usize,
    ) -> Option<()> {
        let mut next = order.len();
        order.push(root);
        seen[root as usize] = true;
        while let Some(&state) = order.get(next) {
            let known = order.len();
            let others = self.of(state).iter();
            order.extend(others.filter(|&&i| !core::mem::replace(&mut seen[i as usize], true)));
            order[known..].sort_by_key(|&other| self.of(other).len());
            next += 1;
            if order.len() - next > most {
                return None;
            }
        }
        Some(())
    }
}

/// An order of the inner states, and how far the band then reaches on each side of the diagonal.
pub struct Narrowed {
    pub places: Vec<u32>,
    pub reach: usize,
}

/// Cuthill and McKee's order, or the given one if that is no worse. It interleaves fields, and folds a
/// ring flat. With a reach far above `most` it is not completed.
pub fn narrow(pattern: &Pattern, arrangement: &Arrangement, most: usize) -> Narrowed {
    let n = arrangement.inner;
    let couplings = arrangement.inner(pattern).flatten().filter(|[row, column]| row != column);
    let measure = |places: Vec<u32>| {
        let distances = couplings.clone().map(|[a, b]| places[a].abs_diff(places[b]) as usize);
        Narrowed { reach: distances.max().unwrap_or(0), places }
    };
    let given = measure((0..n as u32).collect());
    if given.reach <= 1 {
        return given;
    }
    let neighbours = Neighbours::new(n, couplings.clone());
    let (mut seen, mut order) = (vec![false; n], Vec::with_capacity(n));
    for mut root in 0..n as u32 {
        if seen[root as usize] {
            continue;
        }
        // The first search only finds a far end. From the middle, it is up to twice as wide.
        let start = order.len();
        for most in [most.saturating_mul(4), most] {
            order.drain(start..).for_each(|state: u32| seen[state as usize] = false);
            if neighbours.search(root, &mut seen, &mut order, most).is_none() {
                return given;
            }
            root = order[order.len() - 1];
        }
    }
    let mut places = vec![0; n];
    (0..).zip(order).for_each(|(place, state)| places[state as usize] = place);
    Some(measure(places)).filter(|found| found.reach < given.reach).unwrap_or(given)
}

/// Groups `n` things by their distance from the first that they are connected to.
pub fn fronts(n: usize, couplings: impl Iterator<Item = [usize; 2]> + Clone) -> Vec<Vec<usize>> {
    let (neighbours, mut seen, mut fronts) =
        (Neighbours::new(n, couplings), vec![false; n], Vec::new());
    let mut is_new = |i: &usize| !core::mem::replace(&mut seen[*i], true);
    for root in 0..n {
        let mut front = Vec::from_iter(Some(root).filter(&mut is_new));
        while !front.is_empty() {
            let next = front.iter().flat_map(|&i| neighbours.of(i as u32)).map(|&i| i as usize);
            let mut next: Vec<_> = next.filter(&mut is_new).collect();
            next.sort_unstable();
            fronts.push(core::mem::replace(&mut front, next));
        }
    }
    fronts
}

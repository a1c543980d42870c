//! Lists of states, and the colouring that keeps the members of each list apart.

/// Many lists in one vector.
pub struct Lists {
    pub members: Vec<u32>,
    /// Where each list begins, and where the last ends.
    pub bounds: Vec<usize>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { members: Vec::new(), bounds: vec![0] }
    }
}

impl Lists {
    /// Puts each member in the one of `count` lists that is named before it, in their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let mut bounds = vec![0; count + 2];
        pairs.clone().for_each(|[list, _]| bounds[list as usize + 2] += 1);
        (2..count + 2).for_each(|list| bounds[list] += bounds[list - 1]);
        let mut members = vec![0; bounds[count + 1]];
        for [list, member] in pairs {
            let next = &mut bounds[list as usize + 1];
            members[*next] = member;
            *next += 1;
        }
        bounds.pop();
        Self { members, bounds }
    }

    /// Makes a list of the members that have been added since the last.
    pub fn close(&mut self) {
        self.bounds.push(self.members.len());
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[u32] {
        &self.members[self.bounds[list]..self.bounds[list + 1]]
    }

    /// Each member, after the number of its list.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> + Clone {
        (0..self.count()).flat_map(|list| self.get(list).iter().map(move |&own| [list as u32, own]))
    }

    /// A colour for each of `n` states, which no other in any of its lists has.
    pub fn colour(&self, n: usize) -> Vec<u32> {
        // The search would cost more than it could save.
        if self.bounds.windows(2).any(|ends| is_crowded(ends[1] - ends[0], n)) {
            return (0..n as u32).collect();
        }
        let lists = Self::grouped(n, self.pairs().map(|[list, state]| [state, list]));
        // The last state that each colour was barred to.
        let (mut colours, mut barred) = (Vec::with_capacity(n), Vec::new());
        for state in 0..n {
            for &other in lists.get(state).iter().flat_map(|&list| self.get(list as usize)) {
                if let Some(&colour) = colours.get(other as usize) {
                    barred[colour as usize] = state;
                }
            }
            let free = barred.iter().position(|&last| last != state).unwrap_or(barred.len());
            barred.resize(barred.len().max(free + 1), state);
            colours.push(free as u32);
        }
        colours
    }
}

/// Whether a list of this length leaves so little to gain that each of `n` states takes its own colour.
pub fn is_crowded(length: usize, n: usize) -> bool {
    length > 16 && 4 * length > n
}

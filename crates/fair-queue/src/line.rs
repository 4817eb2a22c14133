//! Decides which waiter is served next, and which is dropped when the queue is full.

use std::collections::VecDeque;

/// A tree of waiters, each stored under a path of keys. At each level the keys are served in turn.
pub(crate) struct Line<T> {
    len: usize,
    /// The waiters whose path ends at this node, oldest first.
    here: VecDeque<T>,
    branches: VecDeque<(u64, Line<T>)>,
}

impl<T> Line<T> {
    pub(crate) fn new() -> Self {
        Self { len: 0, here: VecDeque::new(), branches: VecDeque::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn join(&mut self, path: &[u64], waiter: T) {
        self.len += 1;
        let Some((key, rest)) = path.split_first() else { return self.here.push_back(waiter) };
        let index = self.branches.iter().position(|(known, _)| known == key).unwrap_or_else(|| {
            self.branches.push_back((*key, Self::new()));
            self.branches.len() - 1
        });
        self.branches[index].1.join(rest, waiter);
    }

    pub(crate) fn next(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let Some((key, mut branch)) = self.branches.pop_front() else {
            return self.here.pop_front();
        };
        let waiter = branch.next();
        if branch.len > 0 {
            self.branches.push_back((key, branch));
        }
        waiter
    }

    /// Removes the newest waiter of the key that has the most.
    pub(crate) fn shed(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let Some(longest) = (0..self.branches.len()).max_by_key(|&at| self.branches[at].1.len)
        else {
            return self.here.pop_back();
        };
        let waiter = self.branches[longest].1.shed();
        if self.branches[longest].1.len == 0 {
            self.branches.remove(longest);
        }
        waiter
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(waiters: &[&'static str]) -> Line<&'static str> {
        let mut line = Line::new();
        for name in waiters {
            line.join(&[name.as_bytes()[0].into(), name.as_bytes()[1].into()], *name);
        }
        line
    }

    #[test]
    fn keys_are_served_in_rotation_at_both_levels() {
        let mut line = line(&["ax1", "ax2", "ax3", "ay1", "bx1"]);
        let served: Vec<_> = std::iter::from_fn(|| line.next()).collect();
        assert_eq!(served, ["ax1", "bx1", "ay1", "ax2", "ax3"]);
    }

    #[test]
    fn the_key_with_the_most_waiters_loses_its_newest() {
        let mut line = line(&["ax1", "ax2", "ax3", "ay1", "bx1"]);
        assert_eq!([line.shed(), line.shed()], [Some("ax3"), Some("ax2")]);
        assert_eq!(line.len(), 3);
    }
}

//! Decides which waiter is served next, and which is dropped when the queue is full.

use std::collections::VecDeque;

/// A tree of waiters, each stored under a path of keys. At each level the keys are served in turn.
pub(crate) struct RoundRobin<T> {
    len: usize,
    /// The waiters whose path ends at this node, oldest first.
    waiters: VecDeque<T>,
    branches: VecDeque<(u64, RoundRobin<T>)>,
}

impl<T> RoundRobin<T> {
    pub(crate) fn new() -> Self {
        Self { len: 0, waiters: VecDeque::new(), branches: VecDeque::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn push(&mut self, path: &[u64], waiter: T) {
        self.len += 1;
        let Some((key, rest)) = path.split_first() else { return self.waiters.push_back(waiter) };
        let index = self.branches.iter().position(|(known, _)| known == key).unwrap_or_else(|| {
            self.branches.push_back((*key, Self::new()));
            self.branches.len() - 1
        });
        self.branches[index].1.push(rest, waiter);
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let Some((key, mut branch)) = self.branches.pop_front() else {
            return self.waiters.pop_front();
        };
        let waiter = branch.pop();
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
            return self.waiters.pop_back();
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

    fn queue(waiters: &[&'static str]) -> RoundRobin<&'static str> {
        let mut queue = RoundRobin::new();
        for name in waiters {
            queue.push(&[name.as_bytes()[0].into(), name.as_bytes()[1].into()], *name);
        }
        queue
    }

    #[test]
    fn keys_are_served_in_rotation_at_both_levels() {
        let mut queue = queue(&["ax1", "ax2", "ax3", "ay1", "bx1"]);
        let served: Vec<_> = std::iter::from_fn(|| queue.pop()).collect();
        assert_eq!(served, ["ax1", "bx1", "ay1", "ax2", "ax3"]);
    }

    #[test]
    fn the_key_with_the_most_waiters_loses_its_newest() {
        let mut queue = queue(&["ax1", "ax2", "ax3", "ay1", "bx1"]);
        assert_eq!([queue.shed(), queue.shed()], [Some("ax3"), Some("ax2")]);
        assert_eq!(queue.len(), 3);
    }
}

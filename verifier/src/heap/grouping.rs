//! Which fields and variables are wrapped into [parts](super::parts), and which of them together.
//!
//! A *row* is the fields of one *wide* kind of cell, or some variables. Its members start out in
//! groups of one, and [`Lesson`]s change that. Any grouping is sound.
//!
//! ```text
//! members                 head0 tail0  head1 tail1  head2 tail2  cursor
//! head0 and tail0 tied    [    0    ]  [    1    ]  [    2    ]  [  3 ]    1 and 2 by analogy
//! cursor tied to group 0, and at another time to group 1:
//!                         [    0    ]  [    1    ]  [    2    ]            a cursor is in no group
//! ```

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::{Heaps, Kind};
use crate::ir::TypeId;
use crate::tuning::heaps::MOST_MEMBERS;

/// A row with fewer groups of pointers is left alone, since their cases are few enough to list.
pub const FEWEST_GROUPS: usize = 6;

/// A position in a row.
pub type MemberId = u16;
/// A position among the groups of a row.
pub type GroupId = u16;
/// Sorted.
pub type Members = SmallVec<[MemberId; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RowKey {
    Variables,
    /// The cells of this type and size.
    Fields(TypeId, u32),
}

impl RowKey {
    pub fn of(kind: &Kind) -> Option<Self> {
        Some(Self::Fields(kind.ty?, kind.size))
    }
}

/// A field or a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// The bytes of a field, or just the index of a variable.
    pub span: Range<u32>,
    pub ty: Option<TypeId>,
    /// Whether it can lead to cells.
    pub is_pointer: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lesson {
    /// These members lead to the same cells, or their values go together.
    Tie(RowKey, Members),
    /// This member is not to be wrapped.
    Apart(RowKey, MemberId),
    /// No member is.
    Drop(RowKey),
}

#[derive(Default)]
pub struct Lessons {
    all: BTreeSet<Lesson>,
    /// Whether one has come since the last review.
    are_new: bool,
}

impl Lessons {
    pub fn add(&mut self, lesson: Lesson) {
        self.are_new |= self.all.insert(lesson);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// Sorted and disjoint.
    pub members: Rc<[Member]>,
    pub groups: Vec<Members>,
    /// Per member.
    group_of: Vec<Option<GroupId>>,
}

impl Row {
    /// `None` if too few groups are left.
    fn new(
        members: Rc<[Member]>,
        ties: &[&Members],
        mut apart: BTreeSet<MemberId>,
    ) -> Option<Self> {
        let mut tied = cliques(ties, &mut apart);
        tied.sort_by_key(|group| Reverse(group.len()));
        let mut peers: Vec<Members> =
            (0..members.len()).map(|at| smallvec![at as MemberId]).collect();
        tied.iter().for_each(|group| tie(&mut peers, group));
        for model in &tied {
            for group in analogues(&members, model) {
                let is_free = |member: &MemberId| {
                    let own = &peers[usize::from(*member)];
                    !apart.contains(member) && own.iter().all(|peer| group.contains(peer))
                };
                if group.iter().all(is_free) {
                    tie(&mut peers, &group);
                }
            }
        }

        let leads = |(at, group): &(MemberId, Members)| group[0] == *at && !apart.contains(at);
        let groups: Vec<Members> = (0..).zip(peers).filter(leads).map(|(_, group)| group).collect();
        let mut group_of = vec![None; members.len()];
        for (id, group) in (0..).zip(&groups) {
            group.iter().for_each(|&member| group_of[usize::from(member)] = Some(id));
        }
        let has_pointer =
            |group: &&Members| group.iter().any(|&at| members[usize::from(at)].is_pointer);
        let is_wide = groups.iter().filter(has_pointer).count() >= FEWEST_GROUPS;
        is_wide.then_some(Self { members, groups, group_of })
    }

    /// The members that overlap `span` and are in a group, each with that group.
    pub fn within(&self, span: Range<u32>) -> impl Iterator<Item = (MemberId, GroupId)> {
        let first = self.members.partition_point(|member| member.span.end <= span.start);
        let overlapping = (first..self.members.len())
            .take_while(move |&at| self.members[at].span.start < span.end);
        overlapping.filter_map(|at| Some((at as MemberId, self.group_of[at]?)))
    }

    pub fn spans(&self, group: GroupId) -> impl Iterator<Item = Range<u32>> {
        let members = self.groups[usize::from(group)].iter();
        members.map(|&at| self.members[usize::from(at)].span.clone())
    }
}

fn tie(peers: &mut [Members], group: &Members) {
    group.iter().for_each(|&member| peers[usize::from(member)].clone_from(group));
}

/// The groups that `ties` make. A member with two partners that were never tied to each other moves
/// from one structure to another, and is set apart; so is one with too many partners.
fn cliques(ties: &[&Members], apart: &mut BTreeSet<MemberId>) -> Vec<Members> {
    let mut partners = BTreeMap::<MemberId, BTreeSet<MemberId>>::new();
    for &tie in ties {
        if tie.len() > MOST_MEMBERS {
            apart.extend(tie);
        } else {
            tie.iter().for_each(|&member| partners.entry(member).or_default().extend(tie));
        }
    }
    let mut busiest: Vec<MemberId> = partners.keys().copied().collect();
    busiest.sort_by_key(|member| Reverse(partners[member].len()));
    for member in &busiest {
        let own = &partners[member] - apart;
        if own.len() > MOST_MEMBERS || own.iter().any(|other| !own.is_subset(&partners[other])) {
            apart.insert(*member);
        }
    }
    busiest.retain(|member| !apart.contains(member));
    let group = |member| partners[member].difference(apart).copied().collect::<Members>();
    let groups: BTreeSet<Members> = busiest.iter().map(group).collect();
    groups.into_iter().filter(|group| group.len() > 1).collect()
}

/// The shifts of `model` along the row that keep its members' types: first forwards, then backwards.
fn analogues(members: &[Member], model: &Members) -> impl Iterator<Item = Members> {
    let first = usize::from(model[0]);
    (first..members.len()).chain((0..first).rev()).filter_map(move |start| {
        let shifted = |&own: &MemberId| {
            let (own, at) = (usize::from(own), usize::from(own) - first + start);
            (members.get(at)?.ty == members[own].ty).then_some(at as MemberId)
        };
        model.iter().map(shifted).collect()
    })
}

#[derive(Clone, Debug, Default)]
pub struct Grouping {
    /// The members of every row that there was at first.
    candidates: BTreeMap<RowKey, Rc<[Member]>>,
    lessons: BTreeSet<Lesson>,
    rows: BTreeMap<RowKey, Row>,
}

impl Grouping {
    pub fn new(rows: impl IntoIterator<Item = (RowKey, Vec<Member>)>) -> Self {
        let rows = rows.into_iter().filter(|(_, members)| members.len() < MemberId::MAX.into());
        let candidates = rows.map(|(key, members)| (key, members.into())).collect();
        Self { candidates, ..Self::default() }.taught([])
    }

    /// The grouping after some more lessons.
    pub fn taught(&self, more: impl IntoIterator<Item = Lesson>) -> Self {
        let mut lessons = self.lessons.clone();
        lessons.extend(more);
        let row = |(&key, members): (&RowKey, &Rc<[Member]>)| {
            let (mut ties, mut apart) = (Vec::new(), BTreeSet::new());
            for lesson in &lessons {
                match lesson {
                    Lesson::Tie(own, members) if *own == key => ties.push(members),
                    Lesson::Apart(own, member) if *own == key => apart.extend([*member]),
                    Lesson::Drop(own) if *own == key => return None,
                    _ => {}
                }
            }
            Some((key, Row::new(members.clone(), &ties, apart)?))
        };
        let rows = self.candidates.iter().filter_map(row).collect();
        Self { candidates: self.candidates.clone(), lessons, rows }
    }

    /// The groups of all rows.
    pub fn group_count(&self) -> usize {
        self.rows.values().map(|row| row.groups.len()).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn has_same_groups(&self, other: &Self) -> bool {
        self.rows == other.rows
    }

    pub fn row(&self, key: RowKey) -> Option<&Row> {
        self.rows.get(&key)
    }

    pub fn is_wide(&self, kind: &Kind) -> bool {
        RowKey::of(kind).is_some_and(|key| self.rows.contains_key(&key))
    }
}

impl Heaps {
    /// A better grouping, if what wrapping has seen calls for one.
    pub fn review_grouping(&mut self) -> Option<Grouping> {
        let are_new = std::mem::take(&mut self.lessons.are_new);
        let taught = are_new.then(|| self.grouping.taught(self.lessons.all.iter().cloned()))?;
        (!taught.has_same_groups(&self.grouping)).then_some(taught)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ids::Id;

    /// The groups of a row whose members have these types, after these ties.
    fn groups(types: &str, ties: &[&[MemberId]]) -> String {
        let member = |(at, ty): (u32, u8)| Member {
            span: at..at + 1,
            ty: Some(TypeId::new(ty.into())),
            is_pointer: ty == b'p',
        };
        let key = RowKey::Variables;
        let grouping = Grouping::new([(key, (0..).zip(types.bytes()).map(member).collect())])
            .taught(ties.iter().map(|&tie| Lesson::Tie(key, tie.into())));
        let letter = |group: &Option<GroupId>| group.map_or('-', |id| char::from(b'a' + id as u8));
        grouping.row(key).map_or(String::new(), |row| row.group_of.iter().map(letter).collect())
    }

    #[test]
    fn a_tie_is_repeated_along_the_row() {
        assert_eq!(groups("pppppppppppp", &[&[4, 5]]), "aabbccddeeff");
        assert_eq!(groups("ppppppiiiiii", &[&[2, 8]]), "abcdefabcdef");
        assert_eq!(groups("ppippippippippippi", &[&[3, 4], &[0, 1, 2]]), "aaabbbcccdddeeefff");
    }

    #[test]
    fn a_cursor_is_in_no_group() {
        assert_eq!(groups("ppppppp", &[&[0, 6], &[1, 6]]), "abcdef-");
        assert_eq!(groups("ppppppppppppp", &[&[0, 1, 12], &[2, 3, 12]]), "aabbccddeeff-");
    }

    #[test]
    fn a_row_with_few_groups_is_dropped() {
        assert_eq!(groups("pppppp", &[]), "abcdef");
        assert_eq!(groups("pppppp", &[&[0, 1]]), "");
    }
}

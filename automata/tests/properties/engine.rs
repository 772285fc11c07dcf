//! The parts that a fixpoint engine is built from: the store, on-the-fly images and collapse.

use std::collections::BTreeSet;

use artmc_automata::abstraction::TopLevels;
use artmc_automata::{
    Automaton, ClassId, Classifier, Collapse, Image, PlaceId, Questions, Rule, StateId, Store,
    Transducer, Tree, for_each_choice,
};

use crate::abstraction::classify;
use crate::oracle::*;

#[test]
fn choices_are_the_cartesian_product() {
    for sizes in [&[][..], &[0], &[3], &[2, 0, 2], &[2, 1, 3]] {
        let mut found = Vec::new();
        let visited = for_each_choice(sizes, |choice| {
            found.push(choice.to_vec());
            Ok::<_, ()>(())
        });
        found.sort();
        let ranges: Vec<_> = sizes.iter().map(|&size| Vec::from_iter(0..size)).collect();
        assert_eq!((visited, found), (Ok(()), tuples(&ranges)));
    }
}

#[test]
fn a_store_keeps_rules_sorted_and_distinct() {
    for_seeds(50, |rng| {
        let (a, mut store) = (random(rng, 3), Store::default());
        a.store().states().for_each(|state| assert_eq!(store.add_state(), state));
        let mut rules: Vec<_> = a.rules().chain(a.rules()).collect();
        rng.shuffle(&mut rules);
        let new = rules.into_iter().filter(|&(rule, target)| store.add_rule(target, rule.clone()));
        assert_eq!(new.count(), a.rule_count());
        assert_eq!(&store, a.store());
    });
}

/// Reverses the children of the nodes at even depth, and answers whether the size is odd.
struct Mirror {
    /// How many more answers it gives before it fails.
    fuel: usize,
}

impl Transducer<char> for Mirror {
    type Question = bool;
    type Answer = bool;
    type Plan = char;
    type Error = ();

    fn ask(
        &mut self,
        _: StateId,
        &even: &bool,
        rule: &Rule<char>,
        plans: &mut Vec<(char, Questions<bool>)>,
    ) {
        let mut questions: Questions<_> = rule.children.iter().map(|&q| (q, !even)).collect();
        if even {
            questions.reverse();
        }
        plans.push((rule.label, questions));
    }

    fn answer(
        &mut self,
        &label: &char,
        below: &[(&bool, StateId)],
    ) -> Result<Option<(bool, Rule<char>)>, ()> {
        self.fuel = self.fuel.checked_sub(1).ok_or(())?;
        let odd = below.iter().fold(true, |odd, (child, _)| odd ^ **child);
        Ok(Some((odd, Rule { label, children: below.iter().map(|&(_, q)| q).collect() })))
    }
}

fn mirror(tree: &Tree<char>, even: bool) -> Tree<char> {
    let mut below: Vec<_> = tree.children().iter().map(|child| mirror(child, !even)).collect();
    if even {
        below.reverse();
    }
    Tree::new(*tree.label(), &below)
}

#[test]
fn an_image_splits_the_outputs_by_answer_even_after_a_failure() {
    let (mut store, mut image) = (Store::default(), Image::default());
    for_seeds(100, |rng| {
        for root in random(rng, 4).copy_into(&mut store) {
            _ = image.apply(&mut store, &mut Mirror { fuel: rng.usize(..10) }, root, true);
            let step = &mut Mirror { fuel: usize::MAX };
            let parts = image.apply(&mut store, step, root, true).unwrap().to_vec();
            assert!(parts.iter().all(|&(_, q)| !Automaton::under(&store, [q]).is_empty()));
            let inputs = language(&Automaton::under(&store, [root]));
            for odd in [false, true] {
                let roots = parts.iter().filter(|part| part.0 == odd).map(|part| part.1);
                let fitting = inputs.iter().filter(|tree| (tree.size() % 2 == 1) == odd);
                let expected: BTreeSet<_> = fitting.map(|tree| mirror(tree, true)).collect();
                assert_eq!(language(&Automaton::under(&store, roots)), expected);
            }
        }
    });
}

struct ByParity;

impl Classifier<char> for ByParity {
    type Error = ();

    fn class(&mut self, state: StateId, _: &char, _: &[ClassId]) -> Result<ClassId, ()> {
        Ok(ClassId(state.index() as u32 % 2))
    }
}

#[test]
fn collapse_by_state_is_the_quotient() {
    for_seeds(200, |rng| {
        let a = random(rng, 5);
        let a = rooted(&a, a.finals()[0]).trim();
        let Some(&root) = a.finals().first() else {
            return;
        };
        let (mut store, mut collapse) = (a.store().clone(), Collapse::default());
        let parts = collapse.collapse(&store, &mut ByParity, root, PlaceId::default()).unwrap();
        let [(class, rules)] = &parts[..] else { panic!("a state has one class") };
        let state = collapse.state(&mut store, *class, rules, |_, _| {});
        assert!(equivalent(&Automaton::under(&store, [state]), &a.quotient(|q| q.index() % 2)));
    });
}

#[test]
fn collapse_by_tree_covers_its_input_and_is_a_closure() {
    let (mut store, mut collapse, mut levels) =
        (Store::default(), Collapse::default(), TopLevels::new(1));
    let mut earlier = Vec::new();
    for_seeds(60, |rng| {
        let root = random(rng, 3).copy_into(&mut store)[0];
        let mut states = Vec::new();
        for (class, rules) in
            collapse.collapse(&store, &mut levels, root, PlaceId::default()).unwrap().iter()
        {
            let state = collapse.state(&mut store, *class, rules, |_, _| {});
            let own = Automaton::under(&store, [state]);
            assert!(language(&own).iter().all(|tree| classify(&mut levels, tree) == *class));
            let again = collapse.collapse(&store, &mut levels, state, PlaceId::default()).unwrap();
            assert_eq!(*again, [(*class, rules.clone())]);
            for (_, theirs, other) in earlier.iter().filter(|(theirs, _, _)| theirs == class) {
                assert_eq!(rules.is_subset(theirs), own.is_subset(other));
                let joined = rules.union(theirs);
                assert!(rules.is_subset(&joined) && theirs.is_subset(&joined));
            }
            earlier.push((*class, rules.clone(), own));
            states.push(state);
        }
        assert!(Automaton::under(&store, [root]).is_subset(&Automaton::under(&store, states)));
    });
}

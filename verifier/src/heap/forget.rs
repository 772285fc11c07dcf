//! Forgets which dead cell a pointer points to, so that dead cells take up no ports.

use artmc_automata::{Questions, Rule, StateId, Transducer};

use super::config::with_copies;
use super::fold::{Atoms, Outline};
use super::{Alphabet, Cell, Config, Heaps, LabelId, Name, TooWide, Value};

fn forget_in(alphabet: &mut Alphabet, cell: &mut Cell, dead: Name) {
    if cell.targets.contains(&dead) {
        alphabet.edit(cell, |contents| {
            contents.map(|v| if v.cell() == Some(dead) { Value::Dangling } else { v })
        });
    }
}

struct Plan {
    cell: Cell,
    kept: Atoms,
    asked: Atoms,
    defined: usize,
}

struct Forget<'a>(&'a mut Alphabet);

impl Transducer<LabelId> for Forget<'_> {
    /// The import that is dead.
    type Question = u8;
    type Answer = Outline;
    type Plan = Plan;
    type Error = TooWide;

    fn ask(
        &mut self,
        state: StateId,
        &port: &u8,
        rule: &Rule<LabelId>,
        plans: &mut Vec<(Plan, Questions<u8>)>,
    ) {
        let (mut cell, children) = self.0.unfold(rule);
        forget_in(self.0, &mut cell, port.into());
        let (asked, kept): (Atoms, Atoms) =
            children.into_iter().partition(|child| child.ports.contains(&port.into()));
        let questions = asked
            .iter()
            .filter_map(|child| Some((child.state, child.port(port.into())? as u8)))
            .collect();
        plans.push((
            Plan { cell, kept, asked, defined: self.0.signature(state).defined },
            questions,
        ));
    }

    fn answer(
        &mut self,
        plan: &Plan,
        below: &[(&Outline, StateId)],
    ) -> Result<Option<(Outline, Rule<LabelId>)>, TooWide> {
        let mut children = plan.kept.clone();
        children.extend(
            below
                .iter()
                .zip(&plan.asked)
                .map(|((outline, state), old)| outline.named(*state, &old.ports)),
        );
        self.0.fold(&plan.cell, children, |name| usize::from(name) < plan.defined).map(Some)
    }

    fn created(&mut self, state: StateId, outline: &Outline) {
        self.0.register(state, outline.signature);
    }
}

impl Heaps {
    /// Pushes `config` without the dead cell `dead`, to which no variable may point.
    pub(super) fn forget(
        &mut self,
        mut config: Config,
        dead: Name,
        out: &mut Vec<Config>,
    ) -> Result<(), TooWide> {
        let Some((at, port)) =
            config.atoms.iter().enumerate().find_map(|(at, atom)| Some((at, atom.port(dead)?)))
        else {
            config.cells.retain(|cell| cell.name != dead);
            config.cells.iter_mut().for_each(|cell| forget_in(&mut self.alphabet, cell, dead));
            out.push(config);
            return Ok(());
        };
        let atom = config.atoms.swap_remove(at);
        let answers = self.forgotten.apply(
            &mut self.store,
            &mut Forget(&mut self.alphabet),
            atom.state,
            port as u8,
        )?;
        let atoms: Atoms =
            answers.iter().map(|(outline, state)| outline.named(*state, &atom.ports)).collect();
        for (mut config, atom) in with_copies(config, atoms.into_iter()) {
            config.atoms.push(atom);
            self.forget(config, dead, out)?;
        }
        Ok(())
    }
}

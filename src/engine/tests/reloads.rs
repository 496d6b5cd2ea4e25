//! `Desk::reload` compares each of these with a reload of everything.

use super::desk::*;

const DATES: [&str; 3] = ["2026-10-01", "2026-10-02", "2026-10-05"];

#[test]
fn one_revised_row_moves_its_account_and_raises_its_breach() {
    let row = |n| stated("2026-10-02", &format!("A{n}"), 5, SPOT);
    let mut desk = Desk::with(|setup| setup.tables.positions = (0..3).map(row).collect());
    desk.trade("A1", 1, SPOT).reload(|setup| setup.tables.positions[1].net = 1500.into());
    assert_eq!(desk.book(), ["A0 FCPO 2026-10: 5", "A1 FCPO 2026-10: 1501", "A2 FCPO 2026-10: 5"]);
    assert_eq!(desk.limit_steps(), ["A1 spot_month breach 1501"]);

    desk.reload(|setup| drop(setup.tables.positions.remove(1)));
    assert_eq!(desk.book()[1], "A1 FCPO 2026-10: 1");
}

#[test]
fn an_edit_made_for_other_tables_changes_nothing_and_is_named() {
    let mut desk = Desk::new();
    let mut other = desk.setup.clone();
    other.tables.accounts = vec![held_by("A1", "H1")];
    let mut new = other.clone();
    new.tables.accounts.push(held_by("A2", "H1"));
    new.tables.positions.push(stated("2026-10-02", "A2", 5, MARCH));
    desk.tell(Input::reload(&other, new));
    assert_eq!(**desk.engine.setup(), desk.setup);
    assert_eq!(desk.levels(Reason::BadFile), ["warning"]);
}

#[test]
fn any_edit_of_one_row_gives_what_a_whole_reload_would() {
    let mut breaches = 0;
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (sources, accounts) = (random.usize(1..3), random.choice([4, 45]).unwrap());
        let row = |random: &mut fastrand::Rng| {
            let account = format!("A{}", random.usize(..accounts));
            let (date, contract) = (random.choice(DATES), random.choice([SPOT, MARCH]));
            PositionRow {
                source: Some(SourceName::new(format!("s{}", random.usize(..sources)))),
                ..stated(date.unwrap(), &account, random.i64(-2..3) * 800, contract.unwrap())
            }
        };
        let rows = (0..accounts * 2).map(|_| row(&mut random)).collect();
        let mut desk = Desk::with(|setup| setup.tables.positions = rows);
        for step in 0..25 {
            let (new, choice) = (row(&mut random), random.u8(..6));
            let at = random.usize(..=desk.setup.tables.positions.len());
            if step == 12 {
                desk.at("2026-10-06 11:00");
            }
            if choice == 0 {
                desk.trade(new.account.as_str(), 700, SPOT);
                continue;
            }
            desk.reload(|setup| {
                let Tables { positions, accounts, .. } = &mut setup.tables;
                match choice {
                    1 if at < positions.len() => drop(positions.remove(at)),
                    2 if at < positions.len() => positions[at].net = new.net,
                    3 if at < positions.len() => positions[at] = new,
                    4 => *accounts = vec![held_by(new.account.as_str(), "A0")],
                    _ => positions.insert(at, new),
                }
            });
        }
        breaches += desk.limit_steps().iter().filter(|step| step.contains("breach")).count();
    }
    assert!(breaches > 500, "{breaches}");
}

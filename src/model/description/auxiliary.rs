//! What a scheme or its user keeps in a state, beside the model's own fields.

use std::collections::BTreeMap;

use super::unknown::AUXILIARY;
use crate::error::{Allowed, Error, Result, lasting};
use crate::grid::Field;
use crate::real::Real;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Auxiliary<T: Real, const D: usize> {
    pub fields: BTreeMap<String, Field<T, D>>,
    pub numbers: BTreeMap<String, f64>,
}

impl<T: Real, const D: usize> Auxiliary<T, D> {
    pub const NONE: Self = Self { fields: BTreeMap::new(), numbers: BTreeMap::new() };

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.numbers.is_empty()
    }

    /// Becomes a copy of another, without allocating if it has the same names.
    pub fn copy_from(&mut self, other: &Self) {
        let is_alike = self.fields.keys().eq(other.fields.keys())
            && self.numbers.keys().eq(other.numbers.keys());
        let mut pairs = self.fields.values_mut().zip(other.fields.values());
        if !is_alike || pairs.any(|(to, from)| to.copy_from(from).is_err()) {
            return self.clone_from(other);
        }
        self.numbers.values_mut().zip(other.numbers.values()).for_each(|(to, from)| *to = *from);
    }

    /// The entries that another lacks, or holds with other values.
    pub fn changed_from(&self, other: &Self) -> Self {
        let is_new = |(name, field): &(&String, &Field<T, D>)| {
            field.grid().ranks().any(other.fields.get(*name) != Some(field))
        };
        let numbers =
            self.numbers.iter().filter(|(name, number)| other.numbers.get(*name) != Some(number));
        Self {
            fields: self
                .fields
                .iter()
                .filter(is_new)
                .map(|(name, it)| (name.clone(), it.clone()))
                .collect(),
            numbers: numbers.map(|(name, it)| (name.clone(), *it)).collect(),
        }
    }

    /// Takes the entries that another has, and keeps the rest.
    pub fn take(&mut self, other: &Self) {
        self.fields.extend(other.fields.clone());
        self.numbers.extend(other.numbers.clone());
        self.mirror();
    }

    /// Moves each entry that `to` has by its difference from `from`. If that is not defined, takes it.
    pub fn shift(&mut self, [from, to]: [&Self; 2]) {
        for (name, to) in &to.fields {
            match (
                self.fields.get_mut(name),
                from.fields.get(name).filter(|it| it.max_abs().is_finite()),
            ) {
                (Some(own), Some(from)) if own.max_abs().is_finite() => {
                    own.array.shift([&from.array, &to.array])
                }
                _ => _ = self.fields.insert(name.clone(), to.clone()),
            }
        }
        for (name, to) in &to.numbers {
            let gap =
                self.numbers.get(name).zip(from.numbers.get(name)).map(|(own, from)| own - from);
            self.numbers.insert(name.clone(), gap.filter(|it| it.is_finite()).unwrap_or(0.0) + to);
        }
        self.mirror();
    }

    /// Fills the fields' ghosts, with no slope on the walls.
    pub fn mirror(&mut self) {
        self.fields.values_mut().for_each(|field| field.array.mirror());
    }

    /// Checks that all is finite.
    pub fn check(&self) -> Result<()> {
        if let Some((name, field)) = self.fields.iter().find(|(_, it)| !it.max_abs().is_finite()) {
            field.array.check(lasting(&format!("{AUXILIARY} field {name:?}")), Allowed::Finite)?;
        }
        match self.numbers.iter().find(|(_, it)| !it.is_finite()) {
            None => Ok(()),
            Some((name, value)) => Err(Error::parameter(
                format!("{AUXILIARY} number {name:?}"),
                *value,
                Allowed::Finite.text(),
            )),
        }
    }
}

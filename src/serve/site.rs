//! The last good version of the catalog, and what is wrong with the newest.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};
use std::time::SystemTime;

use parametra::{Catalog, Error, Result};
use serde_json::{Value as Json, json};

use super::offer::{Offer, Terms};
use super::{describe, openapi};

pub struct Site {
    terms: Terms,
    state: RwLock<State>,
}

struct State {
    edition: Arc<Edition>,
    error: Option<String>,
}

/// One version of the catalog, ready to be served.
pub struct Edition {
    /// When it was loaded, which also tells it from those of an earlier run of the server.
    version: String,
    offers: Vec<Arc<Offer>>,
    /// The body of `/api/products`.
    pub products: Vec<u8>,
    /// The body of `/api/openapi.json`.
    pub description: Vec<u8>,
}

impl Edition {
    fn new(catalog: &Catalog, terms: &Terms) -> Result<Arc<Self>> {
        let version = format!("{:x}", SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros());
        let offers = terms.offers(catalog, &version)?;
        let products = offers.iter().map(describe::product).collect::<Json>().to_string().into_bytes();
        let description = openapi::description(&offers).to_string().into_bytes();
        Ok(Arc::new(Self { version, offers: offers.into_iter().map(Arc::new).collect(), products, description }))
    }
}

impl Site {
    pub fn new(catalog: &Catalog, terms: Terms) -> Result<Self> {
        Ok(Self { state: RwLock::new(State { edition: Edition::new(catalog, &terms)?, error: None }), terms })
    }

    fn state(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn edition(&self) -> Arc<Edition> {
        self.state().edition.clone()
    }

    pub fn offer(&self, name: &str) -> Option<Arc<Offer>> {
        self.state().edition.offers.iter().find(|offer| offer.product().name() == name).cloned()
    }

    pub fn status(&self) -> Json {
        let state = self.state();
        json!({"version": state.edition.version, "error": state.error})
    }

    pub fn replace(&self, catalog: &Catalog) -> Result<()> {
        let fresh = State { edition: Edition::new(catalog, &self.terms)?, error: None };
        let _old = std::mem::replace(&mut *self.state.write().unwrap_or_else(PoisonError::into_inner), fresh);
        Ok(())
    }

    /// The error quotes the catalog's text, so a shop's visitors hear nothing of it.
    pub fn note(&self, error: &Error) {
        if self.terms.only.is_none() {
            self.state.write().unwrap_or_else(PoisonError::into_inner).error = Some(error.to_string());
        }
    }
}

//! What an expander calls itself.

/// The vendor, product and revision of REPORT MANUFACTURER INFORMATION: printable ASCII, padded
/// with spaces.
///
/// ```
/// use sasx_protocol::Nameplate;
///
/// let nameplate = Nameplate::default().with_vendor("ACME")?;
/// assert_eq!(nameplate.vendor(), b"ACME    ");
/// assert!(nameplate.with_revision("1.0.1").is_err());
/// assert!(nameplate.with_product("two\nlines").is_err());
/// # Ok::<(), sasx_protocol::NameplateError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Nameplate {
    vendor: [u8; 8],
    product: [u8; 16],
    revision: [u8; 4],
}

/// Text that does not fit its field of a [`Nameplate`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the {field} is at most {most} characters of printable ASCII, so it cannot be {text:?}")]
pub struct NameplateError {
    field: &'static str,
    most: usize,
    text: String,
}

impl Default for Nameplate {
    fn default() -> Self {
        Self {
            vendor: *b"SASX    ",
            product: *b"SAS EXPANDER    ",
            revision: *b"0001",
        }
    }
}

impl Nameplate {
    /// The same with this vendor, of up to 8 characters.
    pub fn with_vendor(self, text: &str) -> Result<Self, NameplateError> {
        padded("vendor", text).map(|vendor| Self { vendor, ..self })
    }

    /// The same with this product, of up to 16 characters.
    pub fn with_product(self, text: &str) -> Result<Self, NameplateError> {
        padded("product", text).map(|product| Self { product, ..self })
    }

    /// The same with this revision, of up to 4 characters.
    pub fn with_revision(self, text: &str) -> Result<Self, NameplateError> {
        padded("revision", text).map(|revision| Self { revision, ..self })
    }

    /// The VENDOR IDENTIFICATION field.
    pub fn vendor(&self) -> &[u8; 8] {
        &self.vendor
    }

    /// The PRODUCT IDENTIFICATION field.
    pub fn product(&self) -> &[u8; 16] {
        &self.product
    }

    /// The PRODUCT REVISION LEVEL field.
    pub fn revision(&self) -> &[u8; 4] {
        &self.revision
    }
}

fn padded<const N: usize>(field: &'static str, text: &str) -> Result<[u8; N], NameplateError> {
    if text.len() > N || !text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
        let (most, text) = (N, text.into());
        return Err(NameplateError { field, most, text });
    }
    let mut bytes = [b' '; N];
    bytes[..text.len()].copy_from_slice(text.as_bytes());
    Ok(bytes)
}

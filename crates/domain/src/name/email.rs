//! The spellings of an email address.
//!
//! The canonical spelling is in lower case and normalised, has no invisible characters, and has its
//! domain in Unicode. Browsers and mail servers write such a domain in ASCII, as `xn--…`.

use icu_properties::CodePointSetData;
use icu_properties::props::DefaultIgnorableCodePoint;
use unicode_normalization::UnicodeNormalization;

use super::Email;
use crate::InvalidValue;

const MAX_BYTES: usize = 255;
/// The no-break spaces and the blank Braille pattern, which Unicode does not class as ignorable.
const BLANKS: [char; 4] = ['\u{a0}', '\u{2007}', '\u{202f}', '\u{2800}'];

impl Email {
    /// Parses an address that another server has verified. It must be spelled as we would spell it,
    /// apart from case. The Kelvin sign, for example, would become `k` and name another mailbox.
    pub fn from_assertion(text: &str) -> Option<Self> {
        let email: Self = text.parse().ok()?;
        let lower = text.trim().to_lowercase();
        let is_same = lower == email.as_str() || lower == email.with_ascii_domain();
        (is_same && unicode_normalization::is_nfc(text)).then_some(email)
    }

    /// Returns the domain in ASCII, as DNS has it.
    pub fn domain(&self) -> String {
        let domain = self.0.rsplit('@').next().unwrap_or_default();
        idna::domain_to_ascii(domain).unwrap_or_else(|_| domain.to_owned())
    }

    pub fn with_ascii_domain(&self) -> String {
        format!("{}@{}", self.0.split('@').next().unwrap_or_default(), self.domain())
    }

    /// Returns the spellings that a row from an earlier release or from light-portal may have,
    /// with the canonical one first.
    pub fn spellings(&self) -> Vec<String> {
        let mut spellings = vec![self.0.clone()];
        for other in [self.with_ascii_domain(), self.0.nfd().collect()] {
            if !spellings.contains(&other) {
                spellings.push(other);
            }
        }
        spellings
    }
}

pub(super) fn without_invisible_characters(text: &str) -> String {
    let ignorable = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    text.chars()
        .filter(|c| c.is_ascii() || !(ignorable.contains(*c) || BLANKS.contains(c)))
        .collect()
}

pub(super) fn canonical_email(text: &str) -> Result<String, InvalidValue> {
    let invalid = InvalidValue("must be an email address");
    let visible = without_invisible_characters(text);
    let (local, domain) = visible.trim().split_once('@').ok_or(invalid)?;
    let local: String = local.nfkc().collect::<String>().to_lowercase().nfc().collect();
    // A domain that IDNA refuses, or that hides an invisible character, keeps its spelling.
    let domain = match idna::domain_to_unicode(domain) {
        (unicode, Ok(())) if unicode == without_invisible_characters(&unicode) => unicode,
        _ => domain.to_lowercase(),
    };
    let is_part = |part: &str| {
        !part.is_empty()
            && !part.contains(|c: char| c == '@' || c.is_whitespace() || c.is_control())
    };
    let email = format!("{local}@{domain}");
    (is_part(&local) && is_part(&domain) && email.len() <= MAX_BYTES)
        .then_some(email)
        .ok_or(invalid)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_an_address_gives_the_same_one() {
        for typed in [
            "jörg@bücher.test",
            "JÖRG@XN--BCHER-KVA.test",
            "jo\u{308}rg@bu\u{308}cher.test",
            "\u{feff}\u{a0}jörg\u{200b}@bü\u{ad}cher.test\u{2060} ",
            "\u{202a}ｊörg@bücher。test\u{202c}",
        ] {
            let email: Email = typed.parse().unwrap();
            assert_eq!(email.as_str(), "jörg@bücher.test", "{typed}");
            assert_eq!(email.with_ascii_domain(), "jörg@xn--bcher-kva.test");
        }
        for wrong in ["a b@x.test", "\u{200b}@x.test", "a＠b@x.test", "a@\u{200b}"] {
            assert!(wrong.parse::<Email>().is_err(), "{wrong}");
        }
    }

    #[test]
    fn another_server_cannot_assert_an_address_by_a_look_alike() {
        for same in ["Jörg@example.test", "ana@xn--bcher-kva.test", "ana@Bücher.test"] {
            assert!(Email::from_assertion(same).is_some(), "{same}");
        }
        for other in ["\u{212a}im@example.test", "kim\u{200b}@example.test", "kim@ｅxample.test"] {
            assert!(Email::from_assertion(other).is_none(), "{other}");
        }
    }
}

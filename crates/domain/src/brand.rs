//! Checks a tenant's logo, and adjusts its colour so that text stays readable.

use crate::{Colour, InvalidValue};

/// A logo of this size still fits in a request body after base64 encoding.
pub const MAX_LOGO_BYTES: usize = 40 * 1024;
/// A logo is served at this path, followed by its digest.
pub const LOGO_PATH: &str = "/assets/logos";

/// WCAG requires a contrast ratio of 4.5 for text. The margin allows for tinted backgrounds.
const MIN_CONTRAST: f64 = 6.0;
const LIGHT_BACKGROUND: [f64; 3] = [255.0; 3];
const DARK_BACKGROUND: [f64; 3] = [26.0, 32.0, 44.0];

impl Colour {
    /// Returns the colour, darkened if necessary until it is readable on a light page and white
    /// text is readable on it.
    pub fn on_light(&self) -> String {
        self.readable_on(LIGHT_BACKGROUND, 0.0)
    }

    /// Returns the colour, lightened if necessary until it is readable on a dark page.
    pub fn on_dark(&self) -> String {
        self.readable_on(DARK_BACKGROUND, 255.0)
    }

    fn readable_on(&self, background: [f64; 3], toward: f64) -> String {
        let mut shades = (0..=50).map(|step| {
            channels(self.as_str()).map(|c| (c + (toward - c) * f64::from(step) / 50.0).round())
        });
        let shade = shades.find(|shade| contrast(*shade, background) >= MIN_CONTRAST);
        let [red, green, blue] = shade.unwrap_or([toward; 3]).map(|channel| channel as u8);
        format!("#{red:02x}{green:02x}{blue:02x}")
    }
}

/// Checks a logo and returns its media type. SVG is refused, because it can hold scripts and mail
/// clients do not show it.
pub fn logo_type(bytes: &[u8]) -> Result<&'static str, InvalidValue> {
    match bytes {
        _ if bytes.len() > MAX_LOGO_BYTES => Err(InvalidValue("must be at most 40 KiB")),
        [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] => Ok("image/png"),
        [0xff, 0xd8, 0xff, ..] => Ok("image/jpeg"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Ok("image/webp"),
        _ => Err(InvalidValue("must be a PNG, JPEG or WebP image")),
    }
}

fn channels(colour: &str) -> [f64; 3] {
    [1, 3, 5].map(|at| u8::from_str_radix(&colour[at..at + 2], 16).map_or(0.0, f64::from))
}

/// Returns the contrast ratio as WCAG 2 defines it.
fn contrast(a: [f64; 3], b: [f64; 3]) -> f64 {
    let luminance = |colour: [f64; 3]| {
        let [red, green, blue] = colour.map(|channel| match channel / 255.0 {
            dark if dark <= 0.04045 => dark / 12.92,
            light => ((light + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05
    };
    luminance(a).max(luminance(b)) / luminance(a).min(luminance(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_colour_becomes_readable_and_a_readable_one_stays() {
        assert!((contrast([118.0; 3], LIGHT_BACKGROUND) - 4.54).abs() < 0.01);
        for text in ["#ffffff", "#000000", "#FFFF00", "#0000ff", "#808080"] {
            let colour: Colour = text.parse().unwrap();
            assert!(contrast(channels(&colour.on_light()), LIGHT_BACKGROUND) >= 6.0, "{text}");
            assert!(contrast(channels(&colour.on_dark()), DARK_BACKGROUND) >= 6.0, "{text}");
        }
        assert_eq!("#7A1FA2".parse::<Colour>().unwrap().on_light(), "#7a1fa2");
        for bad in ["red", "#fff", "#12345g", "#123456;", "123456"] {
            assert!(bad.parse::<Colour>().is_err(), "{bad}");
        }
    }
}

//! Reads the TOML file, and says where a mistake is.

use std::fmt::Display;
use std::path::Path;

use muster_text::Toml;

use super::Config;

/// A mistake in the settings, with its key and line where it has them.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct ConfigError(muster_text::Error);

impl ConfigError {
    pub(crate) fn of_key(key: impl Into<String>, why: impl Display) -> Self {
        Self(muster_text::Error::of_key(key, why))
    }

    /// The line of the mistake, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line()
    }

    /// The key of the mistake, with its tables: `from_dis.area[2].north`.
    pub fn key(&self) -> Option<&str> {
        self.0.key()
    }
}

impl Config {
    /// Reads a file. Its `hla.fom` paths count from the file's folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let path = path.as_ref();
        let text = muster_text::read(path).map_err(ConfigError)?;
        let mut config = Self::parse(&text).map_err(|error| ConfigError(error.0.in_file(path)))?;
        for module in &mut config.hla.fom {
            *module = path.parent().unwrap_or(path).join(&*module);
        }
        Ok(config)
    }

    /// Reads a file's text.
    pub fn parse(text: &str) -> Result<Self, ConfigError> {
        let toml = Toml::new(text);
        let config: Self = toml.parse().map_err(ConfigError)?;
        config.check().map_err(|error| ConfigError(toml.locate(error.0)))?;
        Ok(config)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_holds_the_defaults() {
        assert_eq!(Config::parse(Config::SAMPLE).unwrap(), Config::default());
    }

    #[test]
    fn the_samples_examples_are_valid() {
        let config = Config::parse(&Config::SAMPLE.replace("\n#:", "\n")).unwrap();
        assert_eq!((config.classes.len(), config.from_dis.area.len(), config.to_dis.near.len()), (2, 1, 1));
        assert_eq!(
            config.time,
            Some(crate::config::Pacing { units_per_second: Some(1.0), ..Default::default() })
        );
    }

    #[test]
    fn mistakes_have_key_and_line() {
        let area = "[[to_dis.area]]\nwest = 0\neast = 1\nsouth = 5";
        for (text, line, key, words) in [
            ("[dis]\nsight = 1".into(), 3, "dis.sight", "unknown field"),
            ("[dis]\n\nversion = 5".into(), 4, "dis.version", "5 is not from 6 to 7"),
            ("[dis]\nlisten = 'nowhere'".into(), 3, "dis.listen", "socket address"),
            ("[entities]\nheartbeat = nan".into(), 3, "entities.heartbeat", "NaN is not from"),
            ("[from_dis]\ntypes = [\n'1.2',\n'1.256']".into(), 5, "from_dis.types", "up to 255"),
            ("[from_dis]\ntypes = [1.2]".into(), 3, "from_dis.types", "in quotes"),
            ("[opaque]\npdus = ['Fyre']".into(), 3, "opaque.pdus", "no PDU type"),
            ("[[class]]\ntypes = ['1']\n[[class]]\ntypes = []".into(), 5, "class[2].types", "no type"),
            (format!("{area}\nnorth = 4"), 6, "to_dis.area[1].north", "above `south`"),
            (area.to_owned(), 2, "to_dis.area[1]", "missing field `north`"),
        ] {
            let error = Config::parse(&format!("version = 1\n{text}")).unwrap_err();
            assert_eq!((error.line(), error.key()), (Some(line), Some(key)), "{error}");
            assert!(error.to_string().contains(words), "{error}");
        }
        assert_eq!(Config::parse("[dis]").unwrap(), Config::default());
        assert!(Config::parse("version = 2").unwrap_err().to_string().contains("reads version 1, not 2"));
    }

    #[test]
    fn files_as_windows_saves_them_are_read() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("cell.toml");
        let text = "\u{feff}version = 1\r\n[hla]\r\nfederation = 'Übung'\r\nfom = ['a.xml']\r\n";
        for bytes in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
            std::fs::write(&path, bytes).unwrap();
            let hla = Config::load(&path).unwrap().hla;
            assert_eq!((&*hla.federation, &hla.fom[..]), ("Übung", &[folder.path().join("a.xml")][..]));
        }
        std::fs::write(&path, b"version = 1\n# \xdcbung").unwrap();
        assert_eq!(Config::load(&path).unwrap_err().line(), Some(2));
    }
}

//! Cuts a line into its label, verb and operands.

use muster_sim::Result;

pub(super) const BLOCKS: [&str; 24] = [
    "ADVANCE",
    "ASSEMBLE",
    "ASSIGN",
    "BUFFER",
    "DEPART",
    "ENTER",
    "GATE",
    "GENERATE",
    "LEAVE",
    "LOGIC",
    "LOOP",
    "MARK",
    "PREEMPT",
    "PRIORITY",
    "QUEUE",
    "RELEASE",
    "RETURN",
    "SAVEVALUE",
    "SEIZE",
    "SPLIT",
    "TABULATE",
    "TERMINATE",
    "TEST",
    "TRANSFER",
];

const COMMANDS: [&str; 15] = [
    "BVARIABLE",
    "CLEAR",
    "END",
    "EQU",
    "FUNCTION",
    "FVARIABLE",
    "INITIAL",
    "QTABLE",
    "RESET",
    "RMULT",
    "SIMULATE",
    "START",
    "STORAGE",
    "TABLE",
    "VARIABLE",
];

/// GPSS that is not implemented.
const OTHERS: &str = "ADOPT ALTER CLOSE COUNT DISPLACE EXAMINE EXECUTE FAVAIL FUNAVAIL GATHER INCLUDE INDEX \
    INTEGRATE INTEGRATION JOIN LINK MATCH MATRIX MSAVEVALUE OPEN PLUS PROCEDURE READ REMOVE SAVAIL SCAN SEEK \
    SELECT SUNAVAIL TRACE UNLINK UNTRACE WRITE";

pub(super) struct Statement {
    pub line: usize,
    pub label: Option<String>,
    pub verb: &'static str,
    /// All that follows the verb.
    pub rest: String,
    /// The lines of points under a FUNCTION, each with its number.
    pub data: Vec<(usize, String)>,
}

/// A line without its comment, in capitals.
pub(super) fn significant(line: &str) -> String {
    let line = line.split(';').next().filter(|line| !line.trim_start().starts_with('*')).unwrap_or("");
    let plain = |c| match c {
        '\u{2018}' | '\u{2019}' => '\'',
        '\u{2212}' | '\u{2013}' => '-',
        '\u{200b}' | '\u{feff}' => ' ',
        c => c,
    };
    line.chars().map(plain).collect::<String>().trim_end().to_uppercase()
}

pub(super) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The first word, and what follows it.
pub(super) fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let end = text.find(|c: char| c.is_whitespace() || matches!(c, '(' | ',')).unwrap_or(text.len());
    (&text[..end], text[end..].trim_start())
}

fn verbs() -> impl Iterator<Item = &'static str> {
    BLOCKS.into_iter().chain(COMMANDS).chain(OTHERS.split_whitespace())
}

impl Statement {
    pub fn new(line: usize, text: &str) -> Result<Self> {
        let (number, unnumbered) = word(text);
        let numbered = number.parse::<f64>().is_ok_and(f64::is_finite) && !unnumbered.is_empty();
        let (first, after_first) = word(if numbered { unnumbered } else { text });
        let (second, after_second) = word(after_first);
        let verb = |word: &str| verbs().find(|verb| *verb == word);
        // In "SEIZE TABLE" the first is the verb, and in "LOOP ADVANCE 5" or "END TERMINATE" the second.
        let first_is_label = || {
            let has_operands = !after_second.is_empty() && !after_second.starts_with(',');
            !BLOCKS.contains(&first) || second == "TERMINATE" || has_operands && text.starts_with(first)
        };
        let (label, verb, rest) = match (verb(first), verb(second)) {
            (Some(_), Some(verb)) if first_is_label() => (Some(first), verb, after_second),
            (Some(verb), _) => (None, verb, after_first),
            (None, Some(verb)) => (Some(first.trim_end_matches(':')), verb, after_second),
            (None, None) => {
                super::check_encoding(text.trim())?;
                let labelled = !after_second.is_empty() && second.chars().all(char::is_alphabetic);
                return Err(unknown(first, Some(second).filter(|_| labelled)));
            }
        };
        if !BLOCKS.contains(&verb) && !COMMANDS.contains(&verb) {
            refuse!("{verb} is not among the blocks and commands that Muster runs");
        }
        if let Some(label) = label {
            super::check_encoding(label)?;
            if label.is_empty() || !label.chars().all(is_name_part) {
                refuse!("{label:?} is no label: use letters, digits and underscores");
            }
        }
        Ok(Self { line, label: label.map(Into::into), verb, rest: rest.into(), data: Vec::new() })
    }
}

fn unknown(first: &str, second: Option<&str>) -> muster_sim::Error {
    let distances = |word| verbs().map(move |verb| (strsim::damerau_levenshtein(word, verb), word, verb));
    let words = [first].into_iter().chain(second).filter(|word| word.len() < 32);
    muster_sim::Error::model(match words.flat_map(distances).min() {
        Some((distance, word, verb)) if distance <= word.len() / 3 => {
            format!("{word} is an unknown block or command; did you mean {verb}?")
        }
        _ => format!("{} is an unknown block or command", second.unwrap_or(first)),
    })
}

/// The operands at the start of `text`. They end at a space that is neither in parentheses nor beside
/// a comma, and the rest is a comment.
pub(super) fn operands(text: &str) -> Result<Vec<&str>> {
    let (mut operands, mut start, mut depth, mut end) = (Vec::new(), 0, 0, text.len());
    for (index, c) in text.char_indices() {
        match c {
            '(' => depth += 1,
            ')' => depth -= 1,
            ',' if depth == 0 => operands.push(text[std::mem::replace(&mut start, index + 1)..index].trim()),
            c if c.is_whitespace() && depth == 0 => {
                let after = text[index..].trim_start();
                if !text[start..index].trim().is_empty() && !after.starts_with(',') {
                    if after.starts_with(|c: char| c.is_ascii_digit() || "+-#*/\\@^.".contains(c)) {
                        refuse!(
                            "{after:?} follows the operands; put an expression in ( ), or a comment after ;"
                        );
                    }
                    end = index;
                    break;
                }
            }
            _ => {}
        }
    }
    operands.push(text[start..end].trim());
    while operands.pop_if(|last| last.is_empty()).is_some() {}
    Ok(operands)
}

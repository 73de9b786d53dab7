//! All integration tests, in one binary because each link of Cranelift is slow.

mod bench;
mod docs;
mod language;
mod memory;
mod serve;
mod solid;
mod solve;
mod step;
mod tables;
mod verify;

/// Splits a command line at spaces, as a shell does with quotes and backslashes.
fn shell_words(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote, mut chars) = (Vec::new(), None::<String>, None, line.chars());
    while let Some(c) = chars.next() {
        match (c, quote) {
            (' ', None) => words.extend(word.take()),
            ('\'' | '"', None) => (quote, word) = (Some(c), word.or(Some(String::new()))),
            (_, Some(open)) if c == open => quote = None,
            ('\\', None | Some('"')) => word.get_or_insert_default().extend(chars.next()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}

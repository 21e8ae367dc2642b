//! HPACK (RFC 7541) without its dynamic table, which both ends turn off: a connection has only three
//! blocks of headers, so it would gain nothing.

use std::borrow::Cow;

use httlib_huffman::DecoderSpeed;

const STATIC_ENTRIES: usize = 61;

/// Writes literals that are never to be indexed, after a table size of zero.
pub fn encode<'a>(fields: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut block = vec![0x20];
    for (name, value) in fields {
        block.push(0x10);
        for text in [name.as_bytes(), value] {
            block.push(text.len().min(0x7f) as u8);
            let mut rest = text.len().checked_sub(0x7f);
            while let Some(number) = rest {
                rest = (number > 0x7f).then_some(number >> 7);
                block.push(number as u8 & 0x7f | if rest.is_some() { 0x80 } else { 0 });
            }
            block.extend_from_slice(text);
        }
    }
    block
}

/// Gives each name and value to `field`, or `None` if the block is malformed.
pub fn decode(mut block: &[u8], mut field: impl FnMut(&[u8], &[u8])) -> Option<()> {
    while let Some(&first) = block.first() {
        let index_mask = match first {
            0x80.. => {
                let (name, value) = static_entry(integer(&mut block, 0x7f)?)?;
                field(name.as_bytes(), value.as_bytes());
                continue;
            }
            0x40.. => 0x3f,
            0x20.. => {
                let _table_size = integer(&mut block, 0x1f)?;
                continue;
            }
            _ => 0x0f,
        };
        let name = match integer(&mut block, index_mask)? {
            0 => string(&mut block)?,
            index => static_entry(index)?.0.as_bytes().into(),
        };
        field(&name, &string(&mut block)?);
    }
    Some(())
}

/// The entries of appendix A that matter here. The others come out empty.
fn static_entry(index: usize) -> Option<(&'static str, &'static str)> {
    Some(match index {
        1 => (":authority", ""),
        4 | 5 => (":path", ["/", "/index.html"][index - 4]),
        6 | 7 => (":scheme", ["http", "https"][index - 6]),
        8..=14 => (":status", ["200", "204", "206", "304", "400", "404", "500"][index - 8]),
        23 => ("authorization", ""),
        2..=STATIC_ENTRIES => ("", ""),
        _ => return None,
    })
}

fn integer(block: &mut &[u8], mask: u8) -> Option<usize> {
    let mut number = usize::from(block.split_off_first()? & mask);
    if number < mask.into() {
        return Some(number);
    }
    for shift in [0, 7, 14, 21] {
        let byte = block.split_off_first()?;
        number += usize::from(byte & 0x7f) << shift;
        if byte & 0x80 == 0 {
            return Some(number);
        }
    }
    None
}

fn string<'a>(block: &mut &'a [u8]) -> Option<Cow<'a, [u8]>> {
    let is_huffman = block.first()? & 0x80 != 0;
    let length = integer(block, 0x7f)?;
    let text = block.split_off(..length)?;
    if !is_huffman {
        return Some(text.into());
    }
    let mut decoded = Vec::new();
    httlib_huffman::decode(text, &mut decoded, DecoderSpeed::OneBit).ok()?;
    Some(decoded.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_of_every_size_of_length_come_back() {
        for length in [0, 126, 127, 128, 254, 255, 256, 16_510, 16_511, 20_000] {
            let (value, mut fields) = (vec![b'v'; length], Vec::new());
            decode(&encode([("name", &value[..])]), |name, value| {
                fields.push([name.to_vec(), value.to_vec()])
            })
            .unwrap();
            assert_eq!(fields, [[b"name".to_vec(), value]]);
        }
    }

    #[test]
    fn the_dynamic_table_is_refused() {
        assert_eq!(decode(&[0x80 | 61], |_, _| {}), Some(()));
        assert_eq!(decode(&[0x80 | 62], |_, _| {}), None);
    }
}

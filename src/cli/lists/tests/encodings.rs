use super::*;

fn encoding(label: &str) -> &'static encoding_rs::Encoding {
    encoding_rs::Encoding::for_label(label.as_bytes()).unwrap()
}

#[test]
fn a_legacy_encoding_is_refused_until_it_is_named() {
    for (label, names) in [
        ("shift_jis", "山田 美咲,中村 健,小林 陽子"),
        ("windows-1252", "Hélène Lefèvre,Jürgen Weiß"),
        ("windows-1257", "Jānis Bērziņš,Rūta Žukauskaitė"),
        ("gbk", "张伟,王芳,李娜,刘强"),
        ("big5", "陳怡君,林志明,黃淑芬"),
        ("euc-kr", "김민준,이서연,박지훈"),
        ("windows-1250", "Michał Wójcik,Łucja Dąb"),
        ("windows-1250", "Ondřej Němec,Ann Lee"),
        ("windows-1250", "Ana Marić,Ivo Kovač"),
        ("windows-1251", "Иван Петров,Анна Смирнова"),
        ("koi8-u", "Иван Петров,Анна Смирнова"),
        ("windows-1253", "Μαρία Νικολάου,Γιώργος Παππάς"),
        ("windows-1254", "Ayşe Yıldız,Çağla Doğan"),
        ("macintosh", "José Núñez,Zoë Müller"),
        ("macintosh", "Jörg Lee,Ann Lee"),
    ] {
        let text = names.replace(',', "\r\n");
        let bytes = encoding(label).encode(&text).0;
        let said = refusal(&bytes, &Options::default());
        assert!(
            said.contains("line 1 is not text in UTF-8") && said.contains("--encoding"),
            "{said}"
        );
        let stated = Options { encoding: Some(encoding(label)), ..Options::default() };
        assert_eq!(entries(&bytes, &stated).join(","), names);
    }
}

#[test]
fn utf_16_needs_a_byte_order_mark_or_the_flag_and_the_mark_wins() {
    let utf_16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let stated = |label| Options { encoding: Some(encoding(label)), ..Options::default() };
    assert_refused(utf_16("Ann\nBo"), &Options::default(), "line 1 is not text");
    assert_eq!(entries(utf_16("Ann\nBo"), &stated("utf-16le")), ["Ann", "Bo"]);
    assert_eq!(entries(utf_16("\u{feff}Zoë"), &stated("windows-1251")), ["Zoë"]);
}

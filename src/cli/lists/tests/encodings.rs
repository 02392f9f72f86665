use super::*;

fn encoding(label: &str) -> &'static encoding_rs::Encoding {
    encoding_rs::Encoding::for_label(label.as_bytes()).unwrap()
}

#[test]
fn a_legacy_encoding_is_named_and_then_read() {
    for (label, names) in [
        ("shift_jis", "山田 美咲,中村 健,小林 陽子"),
        ("iso-2022-jp", "山田 美咲,中村 健"),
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
        let said = refusal(&bytes, &Options::default()).to_string();
        assert!(said.contains(&format!("--encoding {label} if it reads")), "{said}");
        let stated = Options { encoding: Some(encoding(label)), ..Options::default() };
        assert_eq!(entries(&bytes, &stated).join(","), names);
    }
}

#[test]
fn western_names_need_no_flag() {
    for names in [
        "Hélène Lefèvre,Benoît Noël,Anaïs Cœur",
        "Jürgen Weiß,Käthe Größer",
        "Iñaki Muñoz,Ángel Peña",
        "João Conceição,Inês Simões",
        "Niccolò Cantù,Ann O’Lee",
        "Søren Bjørn,Åse Kjær,Päivi Määttä",
    ] {
        let text = names.replace(',', "\n");
        let bytes = encoding("windows-1252").encode(&text).0;
        assert_eq!(entries(bytes, &Options::default()).join(","), names);
    }
}

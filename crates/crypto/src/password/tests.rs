use super::*;

/// Hashes of "cafe\u{301} horse", made by Python's bcrypt, argon2-cffi, Passlib and hashlib.
const IMPORTED: &[&str] = &[
    "$2b$04$AnYRHoKI048FFkbeaCKdm.Gg3TbIGioZynOBxRAPiowCVr0AJKapy",
    "$2y$04$AnYRHoKI048FFkbeaCKdm.Gg3TbIGioZynOBxRAPiowCVr0AJKapy",
    "$argon2id$v=19$m=64,t=3,p=4$MDEyMzQ1Njc4OWFiY2RlZg$K7iohTTee0OORCQCuTrMHvyicPdunMtZf6CURaMh72k",
    "$argon2i$v=19$m=20480,t=1,p=1$MDEyMzQ1Njc4OWFiY2RlZg$rw+rVAeHYlVB80KcsU9xWg",
    "$pbkdf2$1000$nfO.d.69N0Zobc3ZO.e89w$tYDPyRCvjrbvzfnWWng4/CaTSBE",
    "$pbkdf2-sha256$1000$ohSi9P6fEwJAiFGK8f7/vw$ZlpE5DyC96kMyCqcg1HcDLKOHoLqeTryyixTDdN8nyI",
    "$pbkdf2-sha512$1000$rHXOuTeG0Brj3PufU.pd6w$79CbOQH4NT.H6OoWOGLf3l6psCLcdKY.yJzEcHP3jy1.66mFqklYZ8qWC1..nqxhLhP1gjnBmgjsbMVKBDUV6g",
    "pbkdf2_sha256$1000$KQePYNGWDnkc$Y/t2dieng60DjZNRmsTK7RMxICyTdfP4m/wVEVUPxT8=",
    "$pbkdf2-sha256$i=1000,l=32$MDEyMzQ1Njc4OWFiY2RlZg$NXAmcZUGz1AVSOYPByoD02RasRGbj2zZlbo9dbt7D6A",
];

#[test]
fn hashes_are_argon2id_with_19_mib_and_two_passes() {
    let stored = hash(&"correct horse".into()).unwrap();
    assert!(stored.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"), "{stored}");
    assert!(!is_outdated(&stored));
    // In this order, the memory that one check leaves behind is the next one's.
    for (password, matches) in [("correct horse", true), ("wrong", false), ("correct horse", true)]
    {
        assert_eq!(verify(&password.into(), Some(&stored)), matches);
    }
}

#[test]
fn other_servers_hashes_match_the_password_as_it_was_typed_and_no_other() {
    for stored in IMPORTED {
        assert!(is_readable(stored) && is_outdated(stored), "{stored}");
        assert!(verify(&"cafe\u{301} horse".into(), Some(stored)), "{stored}");
        assert!(!verify(&"cafe horse".into(), Some(stored)), "{stored}");
    }
}

#[test]
fn an_unusable_or_exhausting_hash_never_matches() {
    let absurd = [
        IMPORTED[0].replace("$04$", "$31$"),
        IMPORTED[0].replace("AnY", "é."),
        IMPORTED[2].replace("m=64", "m=4000000000"),
        IMPORTED[2].rsplit_once('$').unwrap().0.to_owned(),
        IMPORTED[5].replace("$1000$", "$4000000000$"),
        IMPORTED[7][..40].to_owned(),
    ];
    for stored in absurd.iter().map(String::as_str).chain(["", "x", "$argon2id$", "$2b$"]) {
        assert!(!is_readable(stored) && !verify(&"x".into(), Some(stored)), "{stored}");
    }
    assert!(!verify(&"x".into(), None));
}

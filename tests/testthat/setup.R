# A partial match can read the wrong element without a word.
withr::local_options(warnPartialMatchDollar = TRUE, warnPartialMatchAttr = TRUE, .local_envir = teardown_env())

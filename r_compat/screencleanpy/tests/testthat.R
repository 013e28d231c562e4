testthat::test_check("screencleanpy")

# Writes the R samples in this folder, with R 4.2. The values are made up.
pilot <- data.frame(
  case = c(0L, 1L, NA), mercury = c(1.875, 0, NA), id = 1:3, fasted = c(TRUE, NA, FALSE),
  town = c("Z\u00fcrich", NA, iconv("Qu\u00e9bec", "UTF-8", "latin1")),
  smoking = factor(c("never", NA, "heavy"), c("never", "light", "heavy"), ordered = TRUE),
  visit = as.Date(c("2024-01-15", NA, "2024-01-17"))
)
saveRDS(pilot, "pilot.rds")
saveRDS(pilot, "pilot_ascii.rds", ascii = TRUE, compress = FALSE)
model <- function(x) x + 1
save(model, pilot, file = "pilot.rda", compress = "xz")

# A tibble as haven reads it from SPSS, with a list column besides.
labelled <- structure(
  list(
    race = structure(c(2, 1, 9), labels = c(White = 1, Black = 2, Refused = 9), na_values = 9,
                     class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double")),
    drugs = list(1, 1:2, NULL), age = c(40, 50, 60)
  ),
  class = c("tbl_df", "tbl", "data.frame"), row.names = c(NA, -3L)
)
save(pilot, labelled, file = "two_tables.rda", compress = "bzip2")
saveRDS(matrix(1:4, 2), "matrix.rds")

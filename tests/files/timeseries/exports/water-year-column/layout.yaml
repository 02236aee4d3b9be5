columns: {year: Water Year}
year_starts: oct

#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "fits/memory_file.h"
#include "runtime/array_view.h"

// Binary tables, through cfitsio. Every array here is row-major, with the rows along its first axis.
namespace starplate::fits {

// Fills the arrays given for the columns of the table in HDU 1 of `file`, applying TSCALn and TZEROn.
// Integers that are read as floats become NaN where they equal TNULLn. The columns all have a fixed width.
void readColumns(ConstBytes file, const std::vector<std::optional<ArrayView>>& targets);

struct NewColumn {
  std::string form;
  // For a column of variable length, all its cells end to end.
  ArrayView values;
  // For a column of variable length, the length of each cell.
  Span<double> lengths;
};

// Adds a table to `file`. The columns have no names yet: text from users never goes through cfitsio.
void writeColumns(MemoryFile& file, std::size_t rows, const std::vector<NewColumn>& columns);

}  // namespace starplate::fits

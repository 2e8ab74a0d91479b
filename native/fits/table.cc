#include "fits/table.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>

#include "fits/library.h"
#include "fits/region.h"

namespace starplate::fits {
namespace {

int typeCodeOf(const ArrayView& array) {
  if (array.size() > 0 && !isRowMajor(array)) throw Error(code::kInternal, "a column must be contiguous");
  // In the order of DType.
  constexpr std::array<int, 11> kCodes{TLOGICAL, TSBYTE,    TBYTE,      TSHORT, TUSHORT, TINT,
                                       TUINT,    TLONGLONG, TULONGLONG, TFLOAT, TDOUBLE};
  return kCodes.at(static_cast<std::size_t>(array.dtype));
}

void readColumn(fitsfile* file, int number, const ArrayView& target) {
  int status = 0;
  int type = 0;
  LONGLONG repeat = 0;
  LONGLONG rows = 0;
  fits_get_coltypell(file, number, &type, &repeat, nullptr, &status);
  check(fits_get_num_rowsll(file, &rows, &status));
  if (type < 0 || static_cast<std::size_t>(rows * repeat) != target.size() ||
      (type == TBIT && target.dtype != DType::kBool)) {
    throw Error(code::kInternal, "the array does not suit the column");
  }
  if (target.size() == 0) return;
  if (type == TBIT) {
    for (LONGLONG row = 0; row < rows; ++row) {
      fits_read_col_bit(file, number, row + 1, 1, repeat, reinterpret_cast<char*>(target.data) + row * repeat, &status);
    }
    return check(status);
  }
  // Given a null value for stored floats, cfitsio would also replace infinities and denormals.
  double nan = std::numeric_limits<double>::quiet_NaN();
  const bool marksNulls = target.dtype == DType::kFloat64 && type != TFLOAT && type != TDOUBLE;
  int anyNull = 0;
  check(fits_read_col(file, typeCodeOf(target), number, 1, 1, rows * repeat, marksNulls ? &nan : nullptr, target.data,
                      &anyNull, &status));
  if (target.dtype == DType::kBool) {
    std::replace_if(
        target.data, target.data + target.size(), [](std::uint8_t value) { return value != 1; }, 0);
  }
}

void writeColumn(fitsfile* file, int number, const NewColumn& column) {
  const int type = typeCodeOf(column.values);
  const std::size_t count = column.values.size();
  int status = 0;
  if (column.lengths.size == 0 && count > 0) {
    fits_write_col(file, type, number, 1, 1, static_cast<LONGLONG>(count), column.values.data, &status);
  }
  std::size_t used = 0;
  for (std::size_t row = 0; row < column.lengths.size; ++row) {
    const auto length = static_cast<std::size_t>(column.lengths[row]);
    if (length > count - used) throw Error(code::kInternal, "the cells are longer than their column");
    if (length == 0) continue;
    fits_write_col(file, type, number, static_cast<LONGLONG>(row) + 1, 1, static_cast<LONGLONG>(length),
                   column.values.data + used * itemSize(column.values.dtype), &status);
    used += length;
  }
  check(status);
}

}  // namespace

void readColumns(ConstBytes file, const std::vector<std::optional<ArrayView>>& targets) {
  const MemoryFile table(file, 1);
  if (table.extent().end > file.size) throw Error(code::kTruncated, "the table is truncated");
  for (std::size_t index = 0; index < targets.size(); ++index) {
    if (const auto& target = targets[index]) readColumn(table.get(), static_cast<int>(index) + 1, *target);
  }
}

void writeColumns(MemoryFile& file, std::size_t rows, const std::vector<NewColumn>& columns) {
  std::string noName;
  std::vector<char*> names(columns.size(), noName.data());
  std::vector<char*> forms;
  forms.reserve(columns.size());
  for (const NewColumn& column : columns) forms.push_back(const_cast<char*>(column.form.c_str()));
  int status = 0;
  fits_create_tbl(file.get(), BINARY_TBL, static_cast<LONGLONG>(rows), static_cast<int>(columns.size()), names.data(),
                  forms.data(), nullptr, nullptr, &status);
  check(status);
  for (std::size_t index = 0; index < columns.size(); ++index) {
    writeColumn(file.get(), static_cast<int>(index) + 1, columns[index]);
  }
}

}  // namespace starplate::fits

#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "hds/chunked.h"
#include "hds/hdf5_file.h"

namespace starplate::hds {

// One HDF5 operation. TypeScript chooses their order, on which the bytes of the file depend.
struct Step {
  enum class Kind : std::uint8_t {
    kEnter,      // Creates the group `name`, where the following steps act.
    kLeave,      // Returns to its parent.
    kAttribute,  // Gives the group the attribute `name`, holding `text`.
    kDims,       // Makes the group an array of structures of `shape`.
    kCreate,     // Creates the dataset `name` of the HDS type `text`, with `shape` and `chunking`.
    // Each of the rest finishes with the dataset `name`.
    kSkip,     // Leaves it undefined.
    kWrite,    // Gives it `values`.
    kReserve,  // Makes room for its values if it is contiguous, and else keeps it in the file.
  };

  Kind kind = Kind::kLeave;
  std::string name;
  std::string text;
  Shape shape;
  Chunking chunking;
  Bytes values;
};

// Runs the steps in a new file, and returns the offsets of the contiguous arrays that they reserve.
std::vector<std::uint64_t> writeTree(Hdf5File& file, const std::vector<Step>& steps);

}  // namespace starplate::hds

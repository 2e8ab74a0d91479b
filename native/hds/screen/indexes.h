#pragma once

#include "hds/screen/blocks.h"
#include "hds/screen/messages.h"

// The B-trees and heaps that have no checksums.
namespace starplate::hds::screen {

// Adds what each link leads to. Stops after `mostLinks`, where a listing of the group will stop too.
void readSymbolTable(Blocks& blocks, const SymbolTable& table, double mostLinks, std::vector<std::uint64_t>& links);

void checkChunkTree(Blocks& blocks, const ChunkLayout& layout, bool isFiltered);

}  // namespace starplate::hds::screen

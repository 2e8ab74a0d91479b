#include "hds/contiguous.h"

#include <algorithm>
#include <atomic>

#include "kernels/shuffle.h"
#include "runtime/thread_pool.h"

namespace starplate::hds {
namespace {

// Small enough to stay in the processor's cache between the system's copy and our pass over it.
constexpr std::size_t kPieceBytes = std::size_t{256} << 10;
constexpr std::size_t kMostInterleavedPlanes = 16;

// Elements that follow each other both in the file and in the region's row-major order.
struct Piece {
  std::uint64_t offset;
  std::size_t position;
  std::size_t count;
};

// Where the element at `position`, in a region's row-major order, lies in the file.
std::uint64_t offsetOf(const ContiguousArray& stored, const Shape& start, const Shape& shape, std::size_t position) {
  std::uint64_t offset = stored.offset;
  std::uint64_t step = stored.encoding.itemSize;
  for (std::size_t axis = shape.size(); axis-- > 0; position /= shape[axis], step *= stored.shape[axis]) {
    offset += (start[axis] + position % shape[axis]) * step;
  }
  return offset;
}

// How many of a region's elements follow each other in the file.
std::size_t stretchOf(const ContiguousArray& stored, const Shape& shape) {
  std::size_t stretch = 1;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    stretch *= shape[axis];
    if (shape[axis] != stored.shape[axis]) break;
  }
  return stretch;
}

// Calls `move` for each piece of a region, and returns whether any call did.
template <class Move>
bool forEachPiece(const ContiguousArray& stored, const Shape& start, const Shape& shape, const Move& move) {
  requireRegion(stored.shape, start, shape);
  const std::size_t stretch = stretchOf(stored, shape);
  const std::size_t size = sizeOf(shape);
  const std::size_t batch = kPieceBytes / stored.encoding.itemSize;
  // The first batch is short, so that the others begin at round offsets: the system then caches them in large pages.
  const std::size_t lead = offsetOf(stored, start, shape, 0) / stored.encoding.itemSize % batch;
  std::atomic<bool> any = false;
  parallelFor((lead + size + batch - 1) / batch, [&](std::size_t index) {
    const std::size_t end = std::min(size, (index + 1) * batch - lead);
    for (std::size_t position = std::max(index * batch, lead) - lead; position < end;) {
      const std::size_t count = std::min(end - position, stretch - position % stretch);
      if (move(Piece{offsetOf(stored, start, shape, position), position, count})) any = true;
      position += count;
    }
  });
  return any;
}

// Calls copy(run of `array`, run of `dense`) until the piece is covered.
template <class Copy>
bool forEachRun(const ArrayView& array, const Piece& piece, std::uint8_t* dense, const Copy& copy) {
  bool any = false;
  for (std::size_t done = 0; done < piece.count;) {
    const Run run = runAt(array, piece.position + done, piece.count - done);
    any |= copy(run, Run{dense + done * itemSize(array.dtype), 1, run.count, array.dtype});
    done += run.count;
  }
  return any;
}

// Whether the first axis is the fastest in memory and the rest follow it densely, as in the bytes of a mask.
bool isInterleaved(const ArrayView& array) {
  if (array.shape.size() < 2 || array.stride[0] != 1 || array.shape[0] > kMostInterleavedPlanes) return false;
  ArrayView plane = array;
  plane.shape[0] = 1;
  plane = withLongestRows(plane);
  return array.shape[0] > 1 && plane.shape.size() == 1 &&
         plane.stride[0] == static_cast<std::ptrdiff_t>(array.shape[0]);
}

// Takes a piece from every plane at once, so that the target is written whole and once.
void readInterleavedBytes(const ByteStore& store, const ContiguousArray& stored, const Shape& start,
                          const ArrayView& target) {
  requireRegion(stored.shape, start, target.shape);
  const std::size_t planes = target.shape[0];
  const std::uint64_t planeBytes = sizeOf(stored.shape) / stored.shape[0];
  Shape firstPlane = target.shape;
  firstPlane[0] = 1;
  forEachPiece(stored, start, firstPlane, [&](const Piece& piece) {
    Scratch scratch(planes * piece.count);
    for (std::size_t plane = 0; plane < planes; ++plane) {
      store.read(piece.offset + plane * planeBytes, scratch.data() + plane * piece.count, piece.count);
    }
    unshuffleBytes(scratch.data(), target.data + piece.position * planes, piece.count, planes);
    return false;
  });
}

}  // namespace

bool readContiguous(const ByteStore& store, const ContiguousArray& stored, const Shape& start, const ArrayView& target,
                    const Replacement& replacement) {
  const Encoding& encoding = stored.encoding;
  encoding.requireFor(target.dtype);
  if (encoding.itemSize == 1 && encoding.format == NumberFormat::kPlain && !replacement.active &&
      isInterleaved(target)) {
    readInterleavedBytes(store, stored, start, target);
    return false;
  }
  const ArrayView rows = withLongestRows(target);
  return forEachPiece(stored, start, target.shape, [&](const Piece& piece) {
    const std::size_t bytes = piece.count * encoding.itemSize;
    const Run run = runAt(rows, piece.position, piece.count);
    if (run.step == 1 && run.count == piece.count && encoding.itemSize == itemSize(target.dtype)) {
      store.read(piece.offset, run.first, bytes);
      decodeInPlace(run.first, run.count, encoding, target.dtype);
      return copyRun(run, run, replacement);
    }
    Scratch scratch(bytes);
    store.read(piece.offset, scratch.data(), bytes);
    decodeInPlace(scratch.data(), piece.count, encoding, target.dtype);
    return forEachRun(rows, piece, scratch.data(),
                      [&](const Run& to, const Run& from) { return copyRun(to, from, replacement); });
  });
}

bool writeContiguous(const ByteStore& store, const ContiguousArray& stored, const Shape& start, const ArrayView& source,
                     const Replacement& replacement) {
  stored.encoding.requireFor(source.dtype);
  requireRegion(stored.shape, start, source.shape);
  store.reserve(offsetOf(stored, start, source.shape, 0), stretchOf(stored, source.shape) * stored.encoding.itemSize);
  const ArrayView rows = withLongestRows(source);
  return forEachPiece(stored, start, source.shape, [&](const Piece& piece) {
    const std::size_t bytes = piece.count * stored.encoding.itemSize;
    const Run run = runAt(rows, piece.position, piece.count);
    if (run.step == 1 && run.count == piece.count && !replacement.active) {
      store.write(piece.offset, run.first, bytes);
      return false;
    }
    Scratch scratch(bytes);
    const bool clash = forEachRun(rows, piece, scratch.data(),
                                  [&](const Run& from, const Run& to) { return copyRun(to, from, replacement); });
    store.write(piece.offset, scratch.data(), bytes);
    return clash;
  });
}

}  // namespace starplate::hds

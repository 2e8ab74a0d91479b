#pragma once

#include <string>
#include <vector>

#include "ast/library.h"

// AST objects to and from text. `options` are AST attribute settings of our own, never a user's text.
namespace starplate::ast {

// The text must have been screened: AST's loaders trust every count in it.
Object load(const std::string& text);
std::string dump(const Object& object, const std::string& options);

struct FitsReading {
  Object frameSet;  // Null if the cards describe no coordinates.
  std::vector<std::string> warnings;
};

FitsReading readFits(const std::vector<std::string>& cards, const std::string& options);

// `cards` followed by those that describe the FrameSet, or nothing if FITS cannot describe it.
std::vector<std::string> writeFits(const Object& frameSet, const std::vector<std::string>& cards,
                                   const std::string& options);

}  // namespace starplate::ast

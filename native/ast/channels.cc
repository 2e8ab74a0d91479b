#include "ast/channels.h"

#include <array>
#include <sstream>

#include "ast/spline_stand_in.h"

namespace starplate::ast {
namespace {

constexpr std::size_t kCardLength = 80;

struct Lines {
  std::istringstream stream;
  std::string current;
};

const char* nextLine() {
  auto& lines = *static_cast<Lines*>(astChannelData);
  return std::getline(lines.stream, lines.current) ? lines.current.c_str() : nullptr;
}

void appendLine(const char* line) {
  static_cast<std::string*>(astChannelData)->append(line).push_back('\n');
}

Object newFitsChan(const std::vector<std::string>& cards, const std::string& options) {
  Object channel(astFitsChan(nullptr, nullptr, "%s", options.c_str()));
  for (const std::string& card : cards) astPutFits(channel.get(), card.substr(0, kCardLength).c_str(), 0);
  return channel;
}

std::vector<std::string> warningsOf(const Object& channel) {
  std::vector<std::string> warnings;
  const Object map(astWarnings(channel.get()));
  const int count = map ? astMapSize(map.get()) : 0;
  for (int index = 0; index < count; ++index) {
    const char* text = nullptr;
    if (astMapGet0C(map.get(), astMapKey(map.get(), index), &text) != 0) warnings.emplace_back(text);
  }
  return warnings;
}

}  // namespace

Object load(const std::string& text) {
  return checked([&] {
    registerSplineStandIn();
    Lines lines{std::istringstream(text), {}};
    const Object channel(astChannel(nextLine, nullptr, "%s", ""));
    astPutChannelData(channel.get(), &lines);
    return Object(astRead(channel.get()));
  });
}

std::string dump(const Object& object, const std::string& options) {
  return checked([&] {
    std::string text;
    const Object channel(astChannel(nullptr, appendLine, "%s", options.c_str()));
    astPutChannelData(channel.get(), &text);
    astWrite(channel.get(), object.get());
    return text;
  });
}

FitsReading readFits(const std::vector<std::string>& cards, const std::string& options) {
  return checked([&] {
    const Object channel = newFitsChan(cards, options);
    astClear(channel.get(), "Card");
    Object frameSet(astRead(channel.get()));
    return FitsReading{std::move(frameSet), warningsOf(channel)};
  });
}

std::vector<std::string> writeFits(const Object& frameSet, const std::vector<std::string>& cards,
                                   const std::string& options) {
  return checked([&] {
    std::vector<std::string> written;
    const Object channel = newFitsChan(cards, options);
    if (astWrite(channel.get(), frameSet.get()) == 0) return written;
    astClear(channel.get(), "Card");
    std::array<char, kCardLength + 1> card{};
    while (astFindFits(channel.get(), "%f", card.data(), 1) != 0) written.emplace_back(card.data());
    return written;
  });
}

}  // namespace starplate::ast

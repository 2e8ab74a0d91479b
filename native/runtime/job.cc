#include "runtime/job.h"

#include <fcntl.h>

#include <cerrno>
#include <system_error>

#include "runtime/arguments.h"
#include "runtime/pin.h"

namespace starplate {

Bytes Job::bytes(const Napi::Value& typedArray) {
  keep(typedArray);
  return toBytes(typedArray);
}

Span<double> Job::doubles(const Napi::Value& float64Array) {
  keep(float64Array);
  return toDoubles(float64Array);
}

ArrayView Job::array(const Napi::Value& ndArray) {
  keep(ndArray.As<Napi::Object>().Get("data"));
  return toArrayView(ndArray);
}

// Without its own descriptor, a job that outlives its file could write to whichever file next gets that number.
ByteStore Job::store(const Napi::Value& descriptorOrBytes) {
  if (!descriptorOrBytes.IsNumber()) return ByteStore(bytes(descriptorOrBytes));
  const int descriptor = fcntl(descriptorOrBytes.As<Napi::Number>().Int32Value(), F_DUPFD_CLOEXEC, 0);
  if (descriptor < 0) throw Error(code::kIo, "cannot use the file: " + std::generic_category().message(errno));
  descriptors_.push_back(ownDescriptor(descriptor));
  return ByteStore(descriptor);
}

void Job::keep(const Napi::Value& typedArray) {
  task_.pins.push_back(pinMemory(typedArray));
  task_.references.push_back(Napi::Reference<Napi::Value>::New(typedArray, 1));
}

Napi::Value Job::launch(std::function<void()> work, std::function<Napi::Value(Napi::Env)> finish) {
  // The descriptors go with the work, so that they close off the event loop.
  task_.work = [work = std::move(work), descriptors = std::move(descriptors_)] { work(); };
  task_.finish = std::move(finish);
  return Environment::of(env_).start(env_, lane_, std::move(task_));
}

}  // namespace starplate

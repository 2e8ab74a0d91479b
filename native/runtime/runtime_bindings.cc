#include <napi.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <memory>
#include <mutex>
#include <utility>

#include "runtime/arguments.h"
#include "runtime/environment.h"
#include "runtime/job.h"
#include "runtime/module.h"
#include "runtime/pin.h"

namespace starplate {
namespace {

Napi::Value setErrorFactory(const Napi::CallbackInfo& info) {
  Environment::of(info.Env()).setErrorFactory(info[0].As<Napi::Function>());
  return info.Env().Undefined();
}

Napi::Value getThreads(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), static_cast<double>(threadCount()));
}

Napi::Value setThreads(const Napi::CallbackInfo& info) {
  static std::mutex mutex;
  static bool isSet = false;
  const std::size_t count = toSize(info[0]);
  const bool isDefault = info[1].As<Napi::String>().Utf8Value() == "default";
  const std::lock_guard lock(mutex);
  if (!isSet || !isDefault) setThreadCount(count);
  isSet = true;
  return info.Env().Undefined();
}

struct PinnedMemory {
  std::shared_ptr<void> owner;
  Bytes bytes;
};

Napi::Value pin(const Napi::CallbackInfo& info) {
  PinnedMemory memory{pinMemory(info[0]), toBytes(info[0])};
  if (!memory.owner || memory.bytes.size == 0) return info.Env().Null();
  return newHandle(info.Env(), std::make_shared<PinnedMemory>(std::move(memory)));
}

Napi::Value bufferOver(const Napi::CallbackInfo& info) {
  const auto memory = fromHandle<PinnedMemory>(info[0]);
  return Napi::ArrayBuffer::New(
      info.Env(), memory->bytes.data, memory->bytes.size,
      [](Napi::Env, void*, std::shared_ptr<void>* held) { delete held; }, new std::shared_ptr<void>(memory->owner));
}

Napi::Value detach(const Napi::CallbackInfo& info) {
  info[0].As<Napi::ArrayBuffer>().Detach();
  return info.Env().Undefined();
}

// Many systems give huge pages only on request. They make the first touch of a large array several times faster.
Napi::Value adviseHugePages(const Napi::CallbackInfo& info) {
#ifdef MADV_HUGEPAGE
  const Bytes bytes = toBytes(info[0]);
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t skipped = (page - reinterpret_cast<std::uintptr_t>(bytes.data) % page) % page;
  if (bytes.size > skipped) madvise(bytes.data + skipped, (bytes.size - skipped) / page * page, MADV_HUGEPAGE);
#endif
  return info.Env().Undefined();
}

// Owned through a handle, so that the file goes with a Worker that is terminated while it is open.
struct MemoryFile {
  std::shared_ptr<void> descriptor;
};

Napi::Value createMemoryFile(const Napi::CallbackInfo& info) {
#ifdef MFD_CLOEXEC
  const int descriptor = memfd_create("starplate", MFD_CLOEXEC);
#else
  const int descriptor = -1;
#endif
  if (descriptor < 0) return info.Env().Null();
  const auto file = Napi::Object::New(info.Env());
  file.Set("owner", newHandle(info.Env(), std::make_shared<MemoryFile>(MemoryFile{ownDescriptor(descriptor)})));
  file.Set("fd", descriptor);
  return file;
}

Napi::Value closeMemoryFile(const Napi::CallbackInfo& info) {
  return Job(info.Env()).start([descriptor = std::move(fromHandle<MemoryFile>(info[0])->descriptor)]() mutable {
    descriptor.reset();
  });
}

Napi::Value readBytes(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([store = job.store(info[0]), offset = toSize(info[1]), target = job.bytes(info[2])] {
    store.read(offset, target.data, target.size);
  });
}

Napi::Value writeBytes(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([store = job.store(info[0]), offset = toSize(info[1]), source = job.bytes(info[2])] {
    store.reserve(offset, source.size);
    store.write(offset, source.data, source.size);
  });
}

Napi::Value syncFile(const Napi::CallbackInfo& info) {
  Job job(info.Env(), Lane::kWaiting);
  return job.start([store = job.store(info[0])] { store.sync(); });
}

const Module kModule("runtime", {{"setErrorFactory", setErrorFactory},
                                 {"getThreads", getThreads},
                                 {"setThreads", setThreads},
                                 {"pin", pin},
                                 {"bufferOver", bufferOver},
                                 {"detach", detach},
                                 {"adviseHugePages", adviseHugePages},
                                 {"createMemoryFile", createMemoryFile},
                                 {"closeMemoryFile", closeMemoryFile},
                                 {"readBytes", readBytes},
                                 {"writeBytes", writeBytes},
                                 {"syncFile", syncFile}});

}  // namespace
}  // namespace starplate

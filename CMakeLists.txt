cmake_minimum_required(VERSION 3.19)
project(starplate LANGUAGES CXX)

option(STARPLATE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# One script finds the libraries and chooses the flags, for this build and for native/binding.gyp.
function(ask_flags kind result)
  execute_process(COMMAND node "${PROJECT_SOURCE_DIR}/scripts/setup/print.mjs" ${kind}
                  OUTPUT_VARIABLE line OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  separate_arguments(flags UNIX_COMMAND "${line}")
  set(${result} ${flags} PARENT_SCOPE)
endfunction()
ask_flags(compile COMPILE_FLAGS)
ask_flags(link LINK_FLAGS)
set(LIBRARIES ${LINK_FLAGS})
list(FILTER LIBRARIES INCLUDE REGEX "^-l")
list(FILTER LINK_FLAGS EXCLUDE REGEX "^-l")

file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS native/*.cc)
add_library(starplate SHARED ${SOURCES})
set_target_properties(starplate PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(starplate PRIVATE native)
target_include_directories(starplate SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_options(starplate PRIVATE ${COMPILE_FLAGS})
target_link_options(starplate PRIVATE ${LINK_FLAGS})
target_link_libraries(starplate PRIVATE ${LIBRARIES})

# Parsing these headers is most of the time that a small file takes. A compiler cache does better without this.
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  target_precompile_headers(starplate PRIVATE <algorithm> <cmath> <functional> <map> <memory> <mutex> <napi.h>)
endif()

if(STARPLATE_SANITIZE)
  # The vptr check needs type information, which Node's own objects lack.
  set(SANITIZERS -fsanitize=address,undefined,float-cast-overflow -fno-sanitize=vptr -fno-sanitize-recover=all)
  target_compile_options(starplate PRIVATE ${SANITIZERS} -Og -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS -UNDEBUG)
  target_link_options(starplate PRIVATE ${SANITIZERS})
endif()

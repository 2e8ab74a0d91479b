cmake_minimum_required(VERSION 3.18)
project(starplate LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET hdf5 cfitsio libdeflate libisal zlib)
find_library(AST_LIBRARY NAMES starlink_ast ast REQUIRED)

file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS native/*.cc)
add_library(starplate SHARED ${SOURCES})
set_target_properties(starplate PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(starplate PRIVATE native)
target_include_directories(starplate SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(starplate PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
# Fused multiply-add would make pixel values depend on the processor.
target_compile_options(starplate PRIVATE -Wall -Wextra -ffp-contract=off)
target_link_libraries(starplate PRIVATE PkgConfig::LIBRARIES ${AST_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS})
# HDF5 and our threads outlive a Worker that loaded the addon, so the code must stay mapped.
target_link_options(starplate PRIVATE "LINKER:-z,nodelete")

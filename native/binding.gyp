# Builds the addon where CMake is missing. The sources and flags come from the script that CMakeLists.txt asks.
{
  'targets': [
    {
      'target_name': 'starplate',
      'sources': ['<!@(node ../scripts/setup/print.mjs sources)'],
      'include_dirs': ['.', '<!(node -p "require(\'node-addon-api\').include_dir")'],
      'defines': ['NDEBUG'],
      'cflags_cc': ['<!(node ../scripts/setup/print.mjs compile)'],
      'cflags_cc!': ['-fno-exceptions', '-fno-rtti'],
      'libraries': ['<!(node ../scripts/setup/print.mjs link)'],
      'xcode_settings': {
        'GCC_ENABLE_CPP_EXCEPTIONS': 'YES',
        'GCC_ENABLE_CPP_RTTI': 'YES',
        'OTHER_CPLUSPLUSFLAGS': ['<!(node ../scripts/setup/print.mjs compile)'],
      },
    },
  ],
}

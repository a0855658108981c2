compiler = meson.get_compiler('c')
if compiler.get_id() not in ['gcc', 'clang', 'clang-cl']
  error('quincunx needs GCC or Clang (clang-cl on Windows) for their vector extension')
endif

# A fused multiply-add rounds differently, and every build must give the same bits.
flags = ['-ffp-contract=off', '-fno-math-errno', '-fno-strict-aliasing']
prefix = compiler.get_id() == 'clang-cl' ? '/clang:' : ''

variants = {'baseline': []}
module_flags = []
foreach flag : flags
  module_flags += prefix + flag
endforeach
avx2 = ['-mavx2', '-mbmi', '-mbmi2']
has_wide_builds = host_machine.cpu_family() == 'x86_64'
if has_wide_builds and compiler.get_id() == 'gcc' and host_machine.system() in ['windows', 'cygwin']
  # GCC spills wide vectors by aligned moves to a stack that it does not align there (its bug
  # 54412). An assembler that cannot make the moves unaligned leaves only the baseline safe.
  avx2 += '-Wa,-muse-unaligned-vector-move'
  has_wide_builds = compiler.has_argument(avx2[-1])
endif
if has_wide_builds
  variants += {
    'avx2': avx2,
    'avx512': avx2 + ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mavx512bw'],
  }
  module_flags += '-DQX_HAS_WIDE_BUILDS'
endif

link_flags = []
if compiler.get_id() == 'clang-cl'
  # Microsoft's runtime has no 128-bit division.
  ask = ['/clang:--rtlib=compiler-rt', '/clang:-print-libgcc-file-name']
  link_flags += run_command(compiler.cmd_array(), ask, check: true).stdout().strip()
endif

# Each module's kernels are compiled for every instruction set, and its Python interface once.
modules = {
  'core': [
    ['univariate/samplers.c', 'generators/recurrences.c'],
    ['univariate/core_module.c', 'univariate/discrete/alias_build.c', 'generators/numpy_bridge.c'],
  ],
  'copulas': [['copulas/copulas.c'], ['copulas/copulas_module.c']],
  'evaluation': [
    ['evaluation/evaluation.c', 'evaluation/families.c', 'evaluation/table_fit.c'],
    ['evaluation/evaluation_module.c'],
  ],
  'paths': [['paths/paths.c'], ['paths/paths_module.c']],
  'sequences': [['qmc/sequences.c'], ['qmc/sequences_module.c']],
}

all_builds = [] # for tests/release/cross
foreach module, sources : modules
  builds = []
  foreach name, variant_flags : variants
    arguments = ['-DQX_' + name.to_upper()]
    foreach flag : flags + variant_flags
      arguments += prefix + flag
    endforeach
    builds += static_library(
      module + '_' + name,
      sources[0],
      c_args: arguments,
      gnu_symbol_visibility: 'hidden',
    )
  endforeach
  all_builds += builds
  python.extension_module(
    '_' + module,
    sources[1],
    c_args: module_flags,
    link_args: link_flags,
    link_with: builds,
    dependencies: compiler.find_library('m', required: false),
    limited_api: '3.11',
    install: true,
    subdir: 'quincunx/_kernels',
  )
  python.install_sources('_' + module + '.pyi', subdir: 'quincunx/_kernels')
endforeach
python.install_sources('__init__.py', subdir: 'quincunx/_kernels')

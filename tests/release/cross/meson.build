# The kernels, built by their own meson.build, and linked to driver.c in place of Python.
project('driver', 'c', default_options: ['buildtype=release', 'c_std=c11', 'werror=true'])

python = disabler()
subdir('_kernels')

interfaces = []
declarations = ''
foreach module, sources : modules
  foreach source : sources[1]
    interfaces += '_kernels' / source
  endforeach
  declarations += 'MODULE(_@0@) '.format(module)
endforeach

executable(
  'driver',
  ['driver.c', 'python_api.c', 'unreachable.c'] + interfaces,
  c_args: module_flags + ['-DPy_LIMITED_API=0x030b0000', '-DMODULES=' + declarations],
  include_directories: ['_kernels', 'include'],
  link_with: all_builds,
  # The stack of python.exe.
  link_args: host_machine.system() == 'windows' ? ['-Wl,--stack,2000000'] : [],
  dependencies: compiler.find_library('m', required: false),
)

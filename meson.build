project(
  'quincunx',
  'c',
  version: '0.2.0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11'],
)

python = import('python').find_installation(pure: false)

subdir('src/quincunx/_kernels')
install_subdir(
  'src/quincunx',
  install_dir: python.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_directories: ['_kernels', '__pycache__'],
)

project('unvio', 'c', 'cython',
  version: '1.1.0',
  meson_version: '>=1.2',
  default_options: ['c_std=c11', 'buildtype=release'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')

subdir('src/_core')
install_subdir('src/unvio', install_dir: py.get_install_dir(), install_tag: 'python-runtime')

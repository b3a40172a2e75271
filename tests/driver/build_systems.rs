//! vsdgc as the `CC` of build systems, and behind the tools that cache and distribute builds.

use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, TcpListener};
use std::process::{Child, Stdio};

use crate::project::{Project, VSDGC, assert_contains};

const MAIN: &str =
    "#include <stdio.h>\n#include \"compiler.h\"\nint main(void) { puts(compiler()); }\n";

/// Tells which compiler built it, so that a fallback to another cannot pass.
const LIBRARY: &str = "#include \"compiler.h\"
const char *compiler(void) {
#ifdef __vsdgc__
    return \"vsdgc\";
#endif
}
";

fn project(build_files: &[(&str, &str)]) -> Project {
    let header = "const char *compiler(void);\n";
    let sources = [("main.c", MAIN), ("compiler.c", LIBRARY), ("compiler.h", header)];
    Project::new(&[&sources, build_files].concat())
}

#[test]
fn cmake_builds_a_shared_library_and_its_user() {
    let lists = "cmake_minimum_required(VERSION 3.16)
        project(example C)
        set(CMAKE_C_STANDARD 11)
        find_package(Threads REQUIRED)
        add_library(compiler SHARED compiler.c)
        add_executable(main main.c)
        target_link_libraries(main compiler Threads::Threads)";
    let project = project(&[("CMakeLists.txt", lists)]);
    let log = project.run("CC=vsdgc cmake -B build -DCMAKE_BUILD_TYPE=RelWithDebInfo");
    assert_contains(&log, "Detecting C compiler ABI info - done");
    project.run("cmake --build build");
    assert_eq!(project.run("build/main"), "vsdgc\n");
    assert_contains(&project.text("build/CMakeFiles/main.dir/main.c.o.d"), "compiler.h");
}

#[test]
fn autoconf_finds_what_it_finds_with_gcc() {
    let script = "AC_INIT([example], [1])
AC_CONFIG_HEADERS([config.h])
AC_PROG_CC
AC_PROG_CPP
AC_USE_SYSTEM_EXTENSIONS
AC_C_BIGENDIAN
AC_C_INLINE
AC_C_RESTRICT
AC_C_TYPEOF
AC_C_FLEXIBLE_ARRAY_MEMBER
AC_FUNC_ALLOCA
AC_CHECK_SIZEOF([long double])
AC_CHECK_HEADERS([stdatomic.h absent.h])
AC_CHECK_FUNCS([memcpy absent])
AC_CHECK_DECLS([strdup, absent])
AC_CHECK_MEMBERS([struct stat.st_mtim, struct stat.absent])
AC_CHECK_LIB([m], [cos])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
";
    let makefile = "CC = @CC@\nCFLAGS = @CFLAGS@\nmain: main.o compiler.o\n";
    let project = project(&[("configure.ac", script), ("Makefile.in", makefile)]);
    project.run("autoconf && autoheader && ./configure CC=gcc && mv config.h expected.h");
    project.run("./configure CC=vsdgc && diff expected.h config.h && make");
    assert_eq!(project.run("./main"), "vsdgc\n");
}

#[test]
fn a_rust_crate_bundles_c() {
    let manifest = "[package]\nname = 'example'\nedition = '2024'\n\
                    [build-dependencies]\ncc = '=1.15.0'\n[workspace]\n";
    let script = "fn main() { cc::Build::new().file(\"compiler.c\").compile(\"compiler\") }";
    let main = "unsafe extern \"C\" { fn compiler() -> *const std::ffi::c_char; }
                fn main() { println!(\"{:?}\", unsafe { std::ffi::CStr::from_ptr(compiler()) }) }";
    let project = project(&[("Cargo.toml", manifest), ("build.rs", script), ("src/main.rs", main)]);
    let line = format!("CC=vsdgc '{}' run --target-dir target", env!("CARGO"));
    assert_eq!(project.run(&line), "\"vsdgc\"\n");
}

#[test]
fn ccache_serves_the_second_build() {
    let project = project(&[]);
    let log = project.run(
        "export CCACHE_DIR=$PWD/cache CCACHE_CONFIGPATH=$PWD/ccache.conf CCACHE_TEMPDIR=$PWD
         for round in 1 2; do
             rm -f *.o; make main.o compiler.o CC='ccache vsdgc' CFLAGS='-O2 -g -MD' || exit
         done
         ccache --print-stats",
    );
    assert_contains(&log, "\ncache_miss\t2\n");
    assert_eq!(project.run("vsdgc main.o compiler.o && ./a.out"), "vsdgc\n");
    let hits =
        log.lines().filter_map(|line| line.split_once("_cache_hit\t")?.1.parse::<u32>().ok());
    assert_eq!(hits.sum::<u32>(), 2);
}

/// A distccd of the test's own, on the loopback interface, which runs nothing but vsdgc.
struct Server {
    process: Child,
    port: u16,
}

impl Server {
    fn start(project: &Project) -> Server {
        let port =
            TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port();
        // Started by root, the server becomes another user, who must reach vsdgc and a folder.
        project.run(&format!("chmod 755 . && mkdir -m 777 server && cp '{VSDGC}' vsdgc"));
        let line = format!(
            "echo $PWD/vsdgc > commands && DISTCC_CMDLIST=$PWD/commands TMPDIR=$PWD/server \
             exec distccd --daemon --no-detach --log-stderr --verbose --jobs 1 --lifetime 300 \
             --listen 127.0.0.1 --allow 127.0.0.1 --port {port}"
        );
        let process = project.shell(&line).stderr(Stdio::piped()).spawn().unwrap();
        let mut server = Server { process, port };
        let log = BufReader::new(server.process.stderr.as_mut().unwrap());
        let ready = log.lines().any(|line| line.unwrap().contains("listening on 127.0.0.1"));
        assert!(ready, "distccd did not start");
        server
    }
}

impl Drop for Server {
    /// SIGTERM, unlike SIGKILL, lets the server take its workers with it.
    fn drop(&mut self) {
        // SAFETY: the call takes no pointer, and the process is our child and not yet waited for.
        unsafe { libc::kill(self.process.id().cast_signed(), libc::SIGTERM) };
        let _ = self.process.wait();
    }
}

#[test]
fn distcc_compiles_on_a_server() {
    let project = project(&[]);
    let server = Server::start(&project);
    let log = project.messages(&format!(
        "export DISTCC_HOSTS=127.0.0.1:{} DISTCC_FALLBACK=0 DISTCC_VERBOSE=1 DISTCC_DIR=$PWD
         make main.o compiler.o CC='distcc vsdgc' CFLAGS='-O2 -g'",
        server.port
    ));
    assert_contains(&log, "compile compiler.c on 127.0.0.1");
    assert_eq!(project.run("vsdgc main.o compiler.o && ./a.out"), "vsdgc\n");
}

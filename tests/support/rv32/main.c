// Runs main.py of the current folder under qemu-riscv32. The C library has no system calls, so they are made here.
#include <string.h>

#include "py/builtin.h"
#include "py/compile.h"
#include "py/gc.h"
#include "py/mperrno.h"
#include "py/runtime.h"
#include "shared/runtime/gchelper.h"

enum { OPENAT = 56, CLOSE = 57, READ = 63, WRITE = 64, EXIT = 93, MPROTECT = 226 };
enum { HERE = -100, ONLY_FOLDER = 0200000, ALL_ACCESS = 7, PAGE = 4096 };

// Native code is loaded into the heap, so that must be executable.
static char heap[8 << 20] __attribute__((aligned(PAGE)));

static long call(long number, long first, long second, long third) {
    register long a0 __asm__("a0") = first, a1 __asm__("a1") = second, a2 __asm__("a2") = third;
    register long a7 __asm__("a7") = number;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
    return a0;
}

static bool opens(const char *path, long flags) {
    long file = call(OPENAT, HERE, (long)path, flags);
    return file >= 0 && call(CLOSE, file, 0, 0) == 0;
}

mp_import_stat_t mp_import_stat(const char *path) {
    if (opens(path, ONLY_FOLDER)) {
        return MP_IMPORT_STAT_DIR;
    }
    return opens(path, 0) ? MP_IMPORT_STAT_FILE : MP_IMPORT_STAT_NO_EXIST;
}

void mp_reader_new_file(mp_reader_t *reader, qstr path) {
    long file = call(OPENAT, HERE, (long)qstr_str(path), 0), count;
    if (file < 0) {
        mp_raise_OSError(MP_ENOENT);
    }
    vstr_t content;
    vstr_init(&content, PAGE);
    char piece[PAGE];
    while ((count = call(READ, file, (long)piece, sizeof piece)) > 0) {
        vstr_add_strn(&content, piece, count);
    }
    call(CLOSE, file, 0, 0);
    mp_reader_new_mem(reader, (const byte *)content.buf, content.len, content.alloc);
}

mp_lexer_t *mp_lexer_new_from_file(qstr path) {
    mp_reader_t reader;
    mp_reader_new_file(&reader, path);
    return mp_lexer_new(path, reader);
}

void mp_hal_stdout_tx_strn_cooked(const char *text, size_t length) {
    call(WRITE, 1, (long)text, length);
}

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

void nlr_jump_fail(void *error) {
    for (;;) {
        call(EXIT, 2, 0, 0);
    }
}

void run(void) {
    nlr_buf_t escape;
    call(MPROTECT, (long)heap, sizeof heap, ALL_ACCESS);
    mp_cstack_init_with_top(__builtin_frame_address(0), 1 << 20);
    gc_init(heap, heap + sizeof heap);
    mp_init();
    if (nlr_push(&escape)) {
        mp_obj_print_exception(&mp_plat_print, escape.ret_val);
        call(EXIT, 1, 0, 0);
    }
    qstr path = qstr_from_str("main.py");
    mp_parse_tree_t tree = mp_parse(mp_lexer_new_from_file(path), MP_PARSE_FILE_INPUT);
    mp_call_function_0(mp_compile(&tree, path, false));
    call(EXIT, 0, 0, 0);
}

__attribute__((naked)) void _start(void) {
    __asm__(".option norelax\n la gp, __global_pointer$\n call run");
}

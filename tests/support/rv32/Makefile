# make TOP=<the source of MicroPython> BUILD=<folder> <folder>/micropython
CROSS_COMPILE = riscv64-unknown-elf-
include $(TOP)/py/mkenv.mk
include $(TOP)/py/py.mk

PICOLIBC = /usr/lib/picolibc/riscv64-unknown-elf
TARGET = -march=rv32imac -mabi=ilp32
CFLAGS += $(TARGET) -O1 -DNDEBUG -isystem $(PICOLIBC)/include -I. -I$(TOP) -I$(BUILD)
SRC_QSTR += main.c
OBJ = $(PY_CORE_O) $(BUILD)/main.o $(BUILD)/shared/runtime/gchelper_generic.o

$(BUILD)/micropython: $(OBJ)
	$(CC) $(TARGET) -nostdlib -static -o $@ $^ -L$(PICOLIBC)/lib/rv32imac/ilp32 -lc -lgcc

include $(TOP)/py/mkrules.mk

// No pins: this keeps py/mphal.h from including a header that the source distribution lacks.
#define mp_hal_pin_obj_t

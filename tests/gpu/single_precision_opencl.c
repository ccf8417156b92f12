/* A stand-in for libOpenCL.so.1 with one GPU that has no double precision. */
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <string.h>

static int only;

cl_int clGetPlatformIDs(cl_uint capacity, cl_platform_id *platforms, cl_uint *count)
{
    *platforms = (cl_platform_id)&only;
    *count = 1;
    return capacity ? CL_SUCCESS : CL_INVALID_VALUE;
}

cl_int clGetDeviceIDs(cl_platform_id platform, cl_device_type type, cl_uint capacity, cl_device_id *devices, cl_uint *count)
{
    *devices = (cl_device_id)platform;
    *count = 1;
    return capacity && (type & CL_DEVICE_TYPE_GPU) ? CL_SUCCESS : CL_DEVICE_NOT_FOUND;
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info name, size_t size, void *value, size_t *written)
{
    static const char text[] = "Floats only";
    if (device != (cl_device_id)&only) return CL_INVALID_DEVICE;
    switch (name) {
    case CL_DEVICE_TYPE: return *(cl_device_type *)value = CL_DEVICE_TYPE_GPU, CL_SUCCESS;
    case CL_DEVICE_DOUBLE_FP_CONFIG: return *(cl_device_fp_config *)value = 0, CL_SUCCESS;
    case CL_DEVICE_NAME: return strncpy(value, text, size), *written = sizeof text, CL_SUCCESS;
    default: return CL_INVALID_VALUE;
    }
}

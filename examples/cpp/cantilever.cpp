// The stiffest cantilever that fills 40% of a rectangle: a finite-element code on Eigen that owns its loop.
//
//     c++ -std=c++17 -O2 cantilever.cpp $(pkg-config --cflags --libs pgdnative eigen3) -o cantilever
//     ./cantilever [ROWS [STEPS]]
#include <Eigen/Sparse>
#include <cmath>
#include <cstdio>
#include <pgd.hpp>
#include <string>
#include <vector>

namespace {

using Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double>;
using Stiffness = Eigen::Matrix<double, 8, 8>;

// A unit square in plane stress. Corner c lies at (c % 2, c / 2). Two Gauss points each way are exact.
Stiffness element_stiffness(double poisson)
{
    Eigen::Matrix3d material;
    material << 1, poisson, 0, poisson, 1, 0, 0, 0, (1 - poisson) / 2;
    const double gauss[] = {0.5 - std::sqrt(1.0 / 12), 0.5 + std::sqrt(1.0 / 12)};
    Stiffness stiffness = Stiffness::Zero();
    for (const double s : gauss) {
        for (const double t : gauss) {
            Eigen::Matrix<double, 3, 8> strain = Eigen::Matrix<double, 3, 8>::Zero();
            for (int c = 0; c < 4; c++) {
                strain(0, 2 * c) = strain(2, 2 * c + 1) = (c % 2 ? 1 : -1) * (c / 2 ? t : 1 - t);
                strain(1, 2 * c + 1) = strain(2, 2 * c) = (c / 2 ? 1 : -1) * (c % 2 ? s : 1 - s);
            }
            stiffness += strain.transpose() * material * strain / (4 * (1 - poisson * poisson));
        }
    }
    return stiffness;
}

// Element e is in column e / rows. The left edge is clamped, and a unit load pulls the middle of the right edge down.
class Cantilever {
public:
    Cantilever(int columns, int rows) : rows_(rows), filter_(columns * rows, columns * rows)
    {
        load_ = VectorXd::Zero(2 * columns * (rows + 1));
        load_[freedom((columns - 1) * rows + rows / 2, 3)] = -1;

        std::vector<Eigen::Triplet<double>> cone; // A density filter of radius 1.5.
        for (int e = 0; e < columns * rows; e++) {
            for (int i = std::max(e / rows - 1, 0); i <= std::min(e / rows + 1, columns - 1); i++) {
                for (int j = std::max(e % rows - 1, 0); j <= std::min(e % rows + 1, rows - 1); j++) {
                    cone.emplace_back(e, i * rows + j, 1.5 - std::hypot(i - e / rows, j - e % rows));
                }
            }
        }
        filter_.setFromTriplets(cone.begin(), cone.end());
        filter_sums_ = filter_ * VectorXd::Ones(columns * rows);
    }

    double compliance(const VectorXd &x, VectorXd &gradient) const
    {
        const double least = 1e-6;
        const VectorXd density = (filter_ * x).cwiseQuotient(filter_sums_);
        const VectorXd displacement = solve(least + (1 - least) * density.array().cube());
        VectorXd slope(x.size());
        for (int e = 0; e < x.size(); e++) {
            Eigen::Matrix<double, 8, 1> local;
            for (int k = 0; k < 8; k++) {
                local[k] = freedom(e, k) < 0 ? 0 : displacement[freedom(e, k)];
            }
            slope[e] = -3 * (1 - least) * density[e] * density[e] * local.dot(element_ * local) / filter_sums_[e];
        }
        gradient = filter_ * slope;
        return load_.dot(displacement);
    }

private:
    // Where an element's k-th displacement stands among the unknowns; negative on the clamped edge.
    int freedom(int e, int k) const { return 2 * ((e / rows_ + k / 2 % 2 - 1) * (rows_ + 1) + e % rows_ + k / 4) + k % 2; }

    VectorXd solve(const VectorXd &modulus) const
    {
        std::vector<Eigen::Triplet<double>> entries;
        for (int e = 0; e < modulus.size(); e++) {
            for (int k = 0; k < 64; k++) {
                const int row = freedom(e, k / 8), column = freedom(e, k % 8);
                if (row >= column && column >= 0) {
                    entries.emplace_back(row, column, modulus[e] * element_(k / 8, k % 8));
                }
            }
        }
        Sparse stiffness(load_.size(), load_.size());
        stiffness.setFromTriplets(entries.begin(), entries.end());
        return Eigen::SimplicialLDLT<Sparse>(stiffness).solve(load_);
    }

    int rows_;
    Stiffness element_ = element_stiffness(0.3);
    Sparse filter_;
    VectorXd filter_sums_, load_;
};

} // namespace

int main(int argc, char **argv)
try {
    const int rows = argc > 1 ? std::stoi(argv[1]) : 32, steps = argc > 2 ? std::stoi(argv[2]) : 100;
    if (rows < 2 || rows > 2000) {
        throw std::invalid_argument("ROWS must be from 2 to 2000");
    }
    const int n = 2 * rows * rows;
    const double volume = 0.4;
    const Cantilever cantilever(2 * rows, rows);

    VectorXd x = VectorXd::Constant(n, volume), df(n);
    const VectorXd dg = VectorXd::Constant(n, 1.0 / n);
    pgd::Optimizer optimizer(n, 1);
    for (int step = 1; step <= steps; step++) {
        const double f = cantilever.compliance(x, df), mean = x.mean();
        const pgd::Report report = optimizer.step(x, f, df, mean - volume, dg);
        std::printf("%4d  compliance %.8f  volume %.8f  kkt %.1e\n", step, f, mean, report.kkt);
        if (report.converged()) {
            break;
        }
    }

    for (int j = rows - 1; j >= 0; j -= 2) {
        for (int i = 0; i < 2 * rows; i++) {
            std::putchar(" .+#"[std::lround(3 * x[i * rows + j])]);
        }
        std::putchar('\n');
    }
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}

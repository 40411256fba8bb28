"""Block diagrams, fault trees and state graphs, as SVG."""

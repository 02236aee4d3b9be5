from headworks_service.cli import main

main()
